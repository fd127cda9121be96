import { basename, dirname, join } from 'node:path';
import { FormatError, Refusal } from '../base/errors';
import { coded } from '../base/finding';
import { withContent } from '../disk/content';
import { type ByteSource, readBytes } from '../disk/disk';
import { causeOf, hostFile } from '../disk/host-file';
import { hostFs } from '../disk/host-fs';
import { startsLikeDisc, startsLikeDisk } from '../formats/compression/signatures';
import { nameProblem } from '../formats/fat/names';
import { describeProgram, type Program } from '../formats/pe/program';
import { looksLikeIso } from '../isos/analyse';
import { openPackedImage } from '../isos/download/packed-image';
import type { RecipeEntry, RecipeFile } from '../recipe/schema';
import { initrdsOf } from '../recipe/schema';
import { inspectSource } from './inspect';
import { secureStartOf } from './secure-start';

/** What to do with files that someone has dropped. Ids are valid, but may repeat. */
export interface Suggestions {
  entries: RecipeEntry[];
  /** Those that came without a kernel. */
  initrds: string[];
  /** Those that came with kernels, but by their names belong to none of them. */
  unpairedInitrds: string[];
  drivers: string[];
  files: RecipeFile[];
  /** These are not parts of a stick: disk images to flash, images of Bootproof sticks, and recipes. */
  images: string[];
  sticks: string[];
  recipes: string[];
  /** One of the ISOs has a shim and GRUB that a stock PC starts. */
  bringsSignedMenu: boolean;
  /** All that came is one Windows ISO, which a stock PC starts if no menu is in front of it. */
  startsAlone: boolean;
}

type Role = 'iso' | 'initrd' | 'image' | 'stick' | 'recipe' | 'other' | Program['kind'];
type Find = { path: string; role: Role; title?: string; version?: string };

/** Where a folder's kernels and programs are looked for, and how many files of each place are opened. */
const PLACES = ['.', 'boot', 'EFI/BOOT', 'efi/boot'];
const MAX_FILES_LOOKED_AT = 200;

const INITRD_NAME = /^init(rd|ramfs)|[-_.]init(rd|ramfs)|ucode|microcode|\.cpio(\.\w+)?$/i;
const MICROCODE_NAME = /ucode|microcode/i;
const IMAGE_NAME = /\.(img|raw|iso|wic)(\.(gz|xz|zst|bz2|lzma|zip|7z))?$/i;

export async function suggestAdditions(paths: readonly string[]): Promise<Suggestions> {
  const finds: Find[] = [];
  const files: RecipeFile[] = [];
  const entries: RecipeEntry[] = [];
  for (const path of paths) {
    const stats = await hostFs.promises.stat(path).catch((error) => {
      throw new Refusal(coded('unreadable', `${path} cannot be read: ${causeOf(error)}.`, { path }));
    });
    if (stats.isFile()) finds.push(await identify(path));
    else if (!stats.isDirectory()) throw new Refusal(`${path} is not an ordinary file or a folder.`);
    else {
      const inside = await bootableIn(path);
      entries.push(...entriesOf(inside));
      // A kernel or an ISO is whole. A program may need the files beside it, so its folder comes along.
      const isWhole = inside.some(({ role }) => ['linux', 'uki', 'iso'].includes(role));
      if (!isWhole) files.push({ from: path, to: `/${basename(path)}` });
    }
  }

  const pathsOf = (wanted: Role): string[] => finds.filter(({ role }) => role === wanted).map(({ path }) => path);
  entries.push(...entriesOf(finds));
  const start = await secureStartOf(entries.flatMap(({ iso }) => iso ?? []));
  const taken = entries.flatMap(initrdsOf);
  const leftOver = pathsOf('initrd').filter((path) => !taken.includes(path));
  const hasKernel = pathsOf('linux').length > 0;
  return {
    entries,
    initrds: hasKernel ? [] : pathsOf('initrd'),
    unpairedInitrds: hasKernel ? leftOver : [],
    drivers: pathsOf('driver'),
    files: [...files, ...pathsOf('other').map((from) => ({ from, to: `/${basename(from)}` }))],
    images: pathsOf('image'),
    sticks: pathsOf('stick'),
    recipes: pathsOf('recipe'),
    bringsSignedMenu: start === 'signed-menu',
    startsAlone: start === 'alone' && entries.length === 1 && pathsOf('driver').length === 0,
  };
}

/** A stick without the initrd that was named for it would pass its read-back, and then not boot. */
export function refuseUnpairedInitrds({ unpairedInitrds }: Suggestions): void {
  const [path] = unpairedInitrds;
  if (path === undefined) return;
  throw new Refusal(
    `${path} is an initrd whose name fits none of these kernels. Leave it out, or say in a recipe whose it is.`,
  );
}

async function bootableIn(folder: string): Promise<Find[]> {
  for (const place of PLACES) {
    const names = await hostFs.promises.readdir(join(folder, place)).catch(() => []);
    const finds: Find[] = [];
    for (const name of names.sort().slice(0, MAX_FILES_LOOKED_AT)) {
      const path = join(folder, place, name);
      const stats = await hostFs.promises.stat(path).catch(() => undefined);
      // What cannot be read is for the plan to report, should the folder be copied.
      if (stats?.isFile()) finds.push(await identify(path).catch((): Find => ({ path, role: 'other' })));
    }
    if (entriesOf(finds).length > 0) return finds;
  }
  return [];
}

async function identify(path: string): Promise<Find> {
  const name = basename(path);
  const found = await withContent(hostFile(path), (source) => identifyContent(source, name));
  if (found) return { path, ...found };
  if (INITRD_NAME.test(name)) return { path, role: 'initrd' };
  const packed = await roleOfPacked(path);
  if (packed) return { path, role: packed };
  // A damaged file still becomes the entry that its name promises, and the plan then says what is wrong with it.
  if (/\.iso$/i.test(name)) return { path, role: 'iso' };
  if (/\.efi$/i.test(name)) return { path, role: 'application' };
  if (/^(vmlinu[xz]|bzImage)/.test(name)) return { path, role: 'linux' };

  const kind = (await inspectSource(path).catch(() => undefined))?.kind;
  if (kind === 'stick') return { path, role: 'stick' };
  return { path, role: kind === 'disk' || IMAGE_NAME.test(name) ? 'image' : 'other' };
}

/** Undefined unless the file is compressed or an archive, and holds an ISO or a partitioned disk. */
async function roleOfPacked(path: string): Promise<Role | undefined> {
  try {
    const { compression, head } = await openPackedImage(hostFile(path));
    if (compression === 'none' || !startsLikeDisk(head)) return undefined;
    return startsLikeDisc(head) ? 'iso' : 'image';
  } catch (error) {
    if (error instanceof Refusal) return undefined;
    throw error;
  }
}

async function identifyContent(source: ByteSource, name: string): Promise<Omit<Find, 'path'> | undefined> {
  if (await looksLikeIso(source)) return { role: 'iso' };
  const head = await readBytes(source, 0, Math.min(source.size, 64 * 1024));
  if (/^07070[12]/.test(head.toString('latin1', 0, 6))) return { role: 'initrd' };
  // Without its zeros, UTF-16 reads as ASCII.
  if (/\.jsonc?$/i.test(name) && head.toString('latin1').replaceAll('\0', '').includes('"entries"')) {
    return { role: 'recipe' };
  }
  try {
    const { kind, title, version } = await describeProgram(source);
    return { role: kind, title, version };
  } catch (error) {
    if (error instanceof FormatError) return undefined;
    throw error;
  }
}

function entriesOf(finds: readonly Find[]): RecipeEntry[] {
  const kernels = finds.filter(({ role }) => role === 'linux');
  const initrds = finds.filter(({ role }) => role === 'initrd').map(({ path }) => path);
  return finds.flatMap(({ path, role, title, version }): RecipeEntry[] => {
    const stem = basename(path).replace(/\.(efi|iso)(\.\w+)?$/i, '');
    if (role === 'iso') return [{ id: idOf(stem), iso: path }];
    const name = title ?? stem;
    const entry: RecipeEntry = { id: idOf(name), title: name.replace(/[\p{Cc}\u2028\u2029]+/gu, ' ') };
    if (version) entry.version = version;
    if (role === 'uki' || role === 'application') return [{ ...entry, efi: path }];
    if (role !== 'linux') return [];
    entry.linux = path;
    const initrd = initrdsFor(path, initrds, kernels.length === 1);
    if (initrd.length > 0) entry.initrd = initrd;
    return [entry];
  });
}

/** `vmlinuz-6.1` goes with `initrd.img-6.1` or `initramfs-6.1.img`. Microcode must come first to be applied. */
function initrdsFor(kernel: string, initrds: readonly string[], isOnlyKernel: boolean): string[] {
  const releaseOf = (path: string): string =>
    basename(path).replace(
      /^(vmlinuz|bzImage|Image|linux|kernel|init(rd|ramfs))(\.img)?[-_.]?|\.?(img|gz|xz|zst)$/g,
      '',
    );
  const microcode = initrds.filter((path) => MICROCODE_NAME.test(basename(path)));
  const others = initrds.filter((path) => !microcode.includes(path));
  const matching = others.filter((path) => releaseOf(path) === releaseOf(kernel));
  const beside = matching.filter((path) => dirname(path) === dirname(kernel));
  if (beside.length > 0) return [...microcode, ...beside];
  if (matching.length > 0) return [...microcode, ...matching];
  return isOnlyKernel ? [...microcode, ...others] : microcode;
}

function idOf(name: string): string {
  const plain = name.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase();
  const id = (plain.match(/[a-z0-9]+/g) ?? ['entry']).join('-').slice(0, 32).replace(/-$/, '');
  // An id names a file, and `con` or `aux` cannot.
  return nameProblem(id) ? `${id}-entry` : id;
}
