import { constants, type Stats } from 'node:fs';
import { basename, posix, sep } from 'node:path';
import { Refusal } from '../base/errors';
import { explain } from '../base/finding';
import { worded } from '../base/wording';
import type { Content } from '../disk/content';
import { sliceDisk } from '../disk/disk';
import { hostFile } from '../disk/host-file';
import { hostFs } from '../disk/host-fs';
import { foldName } from '../formats/fat/names';
import { type FatVolume, openFat } from '../formats/fat/volume';
import type { LoadedRecipe } from '../recipe/load';
import { STICK_PREFIX } from '../recipe/schema';
import { joinStickPath, normaliseStickPath, shownPath } from '../recipe/stick-path';
import { isLitter } from '../stick/litter';
import type { Stick } from '../stick/stick';
import type { EspFile, EspTree } from './esp-tree';
import { causeOfBrokenPath, locateOnHost } from './host-path';

/** Links can make a small folder unfold without end, even when none of them loops. */
const MAX_FOLDER_ITEMS = 1_000_000;

const USER = process.geteuid?.();

/** A file that a recipe names. */
export interface Source {
  content: Content;
  name: string;
  /** Equal for two names of one file, so that it is copied once. */
  identity: string;
  hostPath?: string;
  /** Set for a `stick:` path: where the file is, or will be through the recipe's `files`. */
  stickPath?: string;
}

interface StickVolume {
  fat: FatVolume;
  guid: string;
  isBoot: boolean;
}

export interface Copier {
  file(file: EspFile): void;
  folder(path: string): void;
}

/** Turns a recipe's paths into files, from this computer or from the stick that is being updated. */
export class Sources {
  /** What the guards must know: the paths named, and below them each link and one path on each further file system. */
  readonly hostPaths = new Set<string>();
  private readonly devices = new Set<number>();
  private readonly volumes = new Map<string, FatVolume>();
  private items = 0;

  constructor(
    private readonly recipe: LoadedRecipe,
    private readonly tree: EspTree,
    private readonly stick: Stick | undefined,
  ) {}

  async file(typed: string): Promise<Source> {
    const stickPath = stickPathOf(typed);
    if (stickPath === undefined) {
      const { path, stats } = this.locate(typed);
      const content = this.hostContent(path, stats);
      return { content, name: basename(path), identity: hostFs.realpathSync(path), hostPath: path };
    }
    const content = this.tree.find(stickPath)?.content ?? (await this.stick?.find(stickPath));
    if (!content) throw this.notOnStick(typed);
    return { content, name: posix.basename(stickPath), identity: typed, stickPath };
  }

  /** One item of a recipe's `files`: a file, or a folder with all that is in it. Links are followed. */
  async copy(from: string, to: string, copier: Copier): Promise<void> {
    const destination = normaliseStickPath(to);
    const intoFolder = destination === '/' || /[\\/]$/.test(to);
    const placeOf = (name: string): string =>
      intoFolder ? joinStickPath(destination, name.normalize('NFC')) : destination;

    const stickPath = stickPathOf(from);
    if (stickPath === undefined) {
      const { path, stats } = this.locate(from);
      if (stats.isDirectory()) this.copyHostFolder(path, destination, copier, []);
      else copier.file({ path: placeOf(basename(path)), content: this.hostContent(path, stats) });
      return;
    }
    const found = await this.volumeAt(stickPath);
    const entry = await found?.volume.fat.find(found.path);
    if (!found || !entry) throw this.notOnStick(from);
    const place = entry.isDirectory ? destination : placeOf(posix.basename(entry.path));
    await copyFromStick(found.volume, entry.path, place, copier);
  }

  /** A path below `/partitions/GUID` is on that partition, and any other on the boot volume. */
  private async volumeAt(stickPath: string): Promise<{ volume: StickVolume; path: string } | undefined> {
    const { stick } = this;
    if (!stick) return undefined;
    const [, guid = '', path = ''] = /^\/partitions\/([^/]+)(\/.+)$/i.exec(stickPath) ?? [];
    const partition = stick.partition(guid);
    if (!partition) return { volume: { fat: stick.esp, guid: stick.espPartition.guid, isBoot: true }, path: stickPath };
    const fat = this.volumes.get(guid) ?? (await openFat(sliceDisk(stick.disk, partition)));
    this.volumes.set(guid, fat);
    return { volume: { fat, guid: partition.guid, isBoot: false }, path };
  }

  private locate(typed: string): { path: string; stats: Stats } {
    const found = locateOnHost(typed, this.recipe);
    this.hostPaths.add(found.path);
    return found;
  }

  private copyHostFolder(folder: string, destination: string, copier: Copier, ancestors: readonly string[]): void {
    const real = reading(folder, () => hostFs.realpathSync.native(folder));
    if (ancestors.includes(real)) {
      throw new Refusal(
        `${folder} is a link back to a folder that holds it, so the copy would never end. Remove the link.`,
      );
    }
    copier.folder(destination);
    const names = reading(folder, () => hostFs.readdirSync(folder, { withFileTypes: true })).map((found) => ({
      onHost: found.name,
      name: found.name.normalize('NFC'),
      isLink: found.isSymbolicLink(),
    }));
    // Sorted, so that the image does not depend on the order in which a file system lists names.
    for (const { onHost, name, isLink } of names.sort((a, b) => (a.name < b.name ? -1 : 1))) {
      if (++this.items > MAX_FOLDER_ITEMS)
        throw new Refusal(`${folder} takes the recipe past ${MAX_FOLDER_ITEMS} files.`);
      const path = folder + sep + onHost;
      // A desktop rewrites such files as soon as it shows the stick.
      if (isLitter(`${destination === '/' ? '' : destination}/${name}`)) continue;
      const stats = reading(path, () => hostFs.statSync(path));
      const place = joinStickPath(destination, name);
      if (isLink) this.hostPaths.add(path);
      if (stats.isDirectory()) this.copyHostFolder(path, place, copier, [...ancestors, real]);
      else copier.file({ path: place, content: this.hostContent(path, stats) });
    }
  }

  private hostContent(path: string, stats: Stats): Content {
    if (!stats.isFile()) {
      throw new Refusal(
        `${path} is ${stats.isDirectory() ? 'a folder' : 'a device, pipe or socket'}, not an ordinary file.`,
      );
    }
    if (!isOwnAndReadable(stats)) reading(path, () => hostFs.accessSync(path, constants.R_OK));
    if (!this.devices.has(stats.dev) || stats.nlink > 1) this.hostPaths.add(path);
    this.devices.add(stats.dev);
    return hostFile(path, stats);
  }

  private notOnStick(typed: string): Refusal {
    const shown = shownPath(typed);
    if (this.stick) {
      const advice = worded('this recipe was exported, export it again', 'it was opened, open it again');
      const cause = `${shown} is not on the stick. If the stick has changed since ${advice}.`;
      return new Refusal(explain('not-on-stick', cause, [], { path: typed }));
    }
    const cause = worded(
      `${shown} names a file on an existing stick. Use \`update\` on that stick, or name a file on this computer.`,
      'This is on the stick that the recipe was saved from. Apply the recipe to that stick, or choose a file on this computer.',
    );
    return new Refusal(explain('needs-stick', cause, [], { path: typed }));
  }
}

/** The path on the stick that a `stick:` path names, or undefined for a path on this computer. */
export function stickPathOf(typed: string): string | undefined {
  return typed.startsWith(STICK_PREFIX) ? normaliseStickPath(typed.slice(STICK_PREFIX.length)) : undefined;
}

/** Whether a file that is copied from one path of the stick to another stays where it is. */
export function staysInPlace(from: string, to: string): boolean {
  return foldName(from) === foldName(to);
}

async function copyFromStick(volume: StickVolume, from: string, to: string, copier: Copier): Promise<void> {
  const { fat, guid, isBoot } = volume;
  const entry = await fat.find(from);
  const kept = isBoot && staysInPlace(from, to);
  const path = kept ? from : to;
  if (entry && !entry.isDirectory) return copier.file({ path, content: fat.content(entry), kept, partition: guid });
  copier.folder(path);
  // The length of a path is limited, which also ends a directory that a damaged volume makes its own child.
  for (const child of await fat.list(from)) {
    if (isLitter(child.path)) continue;
    await copyFromStick(volume, child.path, joinStickPath(path, posix.basename(child.path)), copier);
  }
}

/** Saves a system call for most files. */
function isOwnAndReadable({ uid, mode }: Stats): boolean {
  return uid === USER && (mode & constants.S_IRUSR) !== 0;
}

function reading<T>(path: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw new Refusal(`${path} cannot be read: ${causeOfBrokenPath(error)}.`);
  }
}
