import { readdirSync, statSync } from 'node:fs';
import { basename, dirname, join, posix } from 'node:path';
import { ARCHITECTURES, type Architecture } from '../base/architecture';
import { Refusal } from '../base/errors';
import { coded } from '../base/finding';
import { worded } from '../base/wording';
import type { Content } from '../disk/content';
import { hostFile } from '../disk/host-file';
import { secondStagePath } from '../stick/paths';
import { type Examined, examine } from './examine';
import { sbatStandings } from './revocations';
import { type Shim, startsFile, startsKeyManager } from './shim';

/** A folder that may hold a shim, on this computer, in an ISO or on a stick. */
export interface ShimFolder {
  name: string;
  /** Case does not matter. */
  find(fileName: string): Promise<Content | undefined>;
  /** The shim's file name, when the user has named one file. */
  only?: string;
  /** Set for a folder of this computer. */
  folder?: string;
}

export interface FoundShim {
  architecture: Architecture;
  shim: Content;
  keyManager: Content;
  examined: Examined & { shim: Shim };
  from: string;
}

/** Where distributions keep a signed shim, and where they mount the ESP. `*` stands for each folder there. */
const HOST_FOLDERS = [
  '/usr/lib/shim',
  '/usr/share/shim-signed',
  '/usr/share/shim',
  '/usr/lib/efi/shim/*/EFI/*',
  '/boot/efi/EFI/*',
  '/efi/EFI/*',
  '/boot/EFI/*',
];

export function hostPlaces(root = '/'): ShimFolder[] {
  if (process.platform !== 'linux') return [];
  return HOST_FOLDERS.flatMap((pattern) => expand(root, pattern)).map(placeOnHost);
}

/** A shim itself, its folder, or the root of an unpacked boot medium. */
export function placesAt(path: string): ShimFolder[] {
  if (!statSync(path).isDirectory()) return [{ ...placeOnHost(dirname(path)), name: path, only: basename(path) }];
  const below = (folder: string, name: string): string => join(folder, spelling(folder, name) ?? name);
  return [placeOnHost(path), placeOnHost(below(below(path, 'EFI'), 'BOOT'))];
}

/** Debian's and Ubuntu's packages put their signed GRUB in a folder beside shim's. */
export function grubPlacesNear(places: readonly ShimFolder[]): ShimFolder[] {
  const folders = places.flatMap(({ folder }) => (folder ? expand(join(folder, '..'), 'grub/*') : []));
  return folders.filter((folder) => folder.endsWith('-efi-signed')).map(placeOnHost);
}

export function placeOnVolume(name: string, volume: { find: ShimFolder['find'] }, folder = '/EFI/BOOT'): ShimFolder {
  return { name, find: (fileName) => volume.find(posix.join(folder, fileName)) };
}

/**
 * The best shim for each architecture that has one, with a key manager that it will start: from beside it, or else
 * from `spare`, since Debian's ISOs carry none. With no shim at all, the `Refusal` says what was wrong with each.
 */
export async function findShims(places: ShimFolder[], spare: ShimFolder[], whenNone: string): Promise<FoundShim[]> {
  const chosen: FoundShim[] = [];
  const objections = new Set<string>();
  for (const architecture of ARCHITECTURES) {
    const usable: FoundShim[] = [];
    for (const place of places) {
      const found = await shimIn(place, architecture, [place, ...places, ...spare]);
      if (typeof found === 'string') objections.add(found);
      else if (found) usable.push(found);
    }
    chosen.push(...usable.sort((a, b) => reach(b) - reach(a)).slice(0, 1));
  }
  if (chosen.length === 0) throw new Refusal(coded('no-shim', [...objections].join(' ') || whenNone));
  return chosen;
}

/** Grows with the share of machines that start it. */
function reach({ examined: { microsoft, sbat } }: FoundShim): number {
  const current = sbat && !sbatStandings(sbat).some(({ revoked }) => revoked);
  return microsoft.length * (current ? 3 : 1);
}

/** A string says why the shim that is there cannot be used. */
async function shimIn(
  place: ShimFolder,
  arch: Architecture,
  near: ShimFolder[],
): Promise<FoundShim | string | undefined> {
  let objection: string | undefined;
  for (const name of shimNames(place, arch)) {
    const content = await place.find(name);
    const examined = content && (await examine(content));
    if (!content || !examined?.shim || examined.architecture !== arch) continue;
    const { shim } = examined;
    const secondStage = posix.basename(secondStagePath(arch));
    const keyManager = await keyManagerFor(shim, arch, near);

    if (!examined.signatures.some(({ valid }) => valid)) {
      const fault = examined.signatures.length > 0 ? 'does not match its signature' : 'is not signed';
      objection ??= `The shim in ${place.name} ${fault}. Use the one from your distribution's signed shim package.`;
    } else if (!startsFile(shim, secondStage)) {
      objection ??= `The shim in ${place.name} does not start ${secondStage}. Use Debian's, Ubuntu's or Fedora's.`;
    } else if (!keyManager) {
      objection ??= `The shim in ${place.name} comes without a key manager (mm${arch}.efi) that it trusts, so no machine could enrol your key. Put both from one distribution in a folder, and ${worded('name that as "shim"', 'choose that folder')}.`;
    } else {
      return { architecture: arch, shim: content, keyManager, examined: { ...examined, shim }, from: place.name };
    }
  }
  return objection;
}

export function shimNames({ only }: ShimFolder, arch: Architecture): string[] {
  return only ? [only] : [`shim${arch}.efi.signed`, `shim${arch}.efi`, `boot${arch}.efi`];
}

export async function keyManagerFor(
  shim: Shim,
  arch: Architecture,
  places: ShimFolder[],
): Promise<Content | undefined> {
  for (const place of new Set(places)) {
    for (const name of [`mm${arch}.efi.signed`, `mm${arch}.efi`]) {
      const content = await place.find(name);
      const examined = content && (await examine(content));
      if (examined?.architecture === arch && startsKeyManager(shim, examined.signatures)) return content;
    }
  }
  return undefined;
}

function placeOnHost(folder: string): ShimFolder {
  return {
    name: folder,
    folder,
    async find(fileName) {
      const path = join(folder, spelling(folder, fileName) ?? fileName);
      return isFile(path) ? hostFile(path) : undefined;
    },
  };
}

function expand(root: string, pattern: string): string[] {
  const step = (folders: string[], part: string): string[] =>
    folders.flatMap((folder) => (part === '*' ? namesIn(folder) : [part]).map((name) => join(folder, name)));
  return pattern.split('/').reduce(step, [root]);
}

function spelling(folder: string, wanted: string): string | undefined {
  const alike = namesIn(folder).filter((name) => name.toLowerCase() === wanted.toLowerCase());
  return alike.includes(wanted) ? wanted : alike[0];
}

// Most of the places do not exist on any one computer, and only root may look into the ESP.

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch {
    return [];
  }
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
