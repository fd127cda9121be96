import { Refusal } from '../base/errors';
import { coded } from '../base/finding';
import { formatSize } from '../base/sizes';
import { worded } from '../base/wording';
import type { Content, VolumeFile } from '../disk/content';
import { foldName, MAX_FILE_BYTES, nameProblem } from '../formats/fat/names';
import { splitPath } from '../formats/fat/tree';
import { ENTRIES_FOLDER, OWN_FOLDER, PAYLOADS_FOLDER } from '../stick/paths';

export interface EspFile extends VolumeFile {
  /** In an update: the stick holds this very file at this path. */
  readonly kept?: boolean;
  /** For a file that is copied from the stick: the GUID of the partition that it is on. */
  readonly partition?: string;
  /** Only entries name it, so an update may give it another name. */
  readonly movable?: boolean;
  /** A boot menu writes to it. So the manifest does not list it, and an update keeps one of the right size. */
  readonly writable?: boolean;
}

interface PlannedFolder {
  path: string;
  /** Ours, so that `/efi/tools` joins `/EFI` where two of the user's own spellings would clash. */
  anySpelling: boolean;
}

/** The files of the boot volume or of a Windows partition, under FAT's rule that case does not tell names apart. */
export class EspTree {
  private readonly filesByName = new Map<string, EspFile>();
  private readonly foldersByName = new Map<string, PlannedFolder>([['', { path: '', anySpelling: true }]]);
  private readonly reserved = new Set<string>();
  readonly directories: string[] = [];

  constructor(ownFolders = ['/EFI/BOOT', ENTRIES_FOLDER, OWN_FOLDER]) {
    for (const path of ownFolders) this.folderAt(path, true);
  }

  get files(): EspFile[] {
    return [...this.filesByName.values()];
  }

  find(path: string): EspFile | undefined {
    return this.filesByName.get(foldName(path));
  }

  /** Returns the path as the stick will spell it. */
  add(file: EspFile, anySpelling = false): string {
    const { path, content } = file;
    if (content.size > MAX_FILE_BYTES) {
      throw new Refusal(
        coded(
          'file-too-large',
          `${content.name} is ${formatSize(content.size)}, and FAT32 holds only files under 4 GiB. ` +
            `Split it, or if it is an ISO, ${worded(`name it as an entry's "iso"`, 'add it to the boot menu')}.`,
          { name: content.name },
        ),
      );
    }
    const spelt = this.inItsFolder(path, anySpelling);
    const name = foldName(spelt);
    const taken = this.filesByName.get(name) ?? this.foldersByName.get(name);
    if (taken) throw clash(spelt, taken.path);
    this.filesByName.set(name, spelt === path ? file : { ...file, path: spelt });
    return spelt;
  }

  remove(path: string): void {
    this.filesByName.delete(foldName(path));
  }

  addFolder(path: string, anySpelling = false): void {
    if (path !== '/') this.directories.push(this.folderAt(path, anySpelling));
  }

  /** Keeps `addUnder` from choosing this path. */
  reserve(path: string): void {
    this.reserved.add(foldName(path));
  }

  /** Puts an entry's file in the entry's folder, under a free name that a kernel command line can carry. */
  addPayload(entryId: string, name: string, content: Content): string {
    return this.addUnder(`${PAYLOADS_FOLDER}/${entryId}`, name, content, true);
  }

  addUnder(folder: string, name: string, content: Content, movable = false): string {
    const plain = name
      .normalize('NFD')
      .replace(/\p{M}/gu, '')
      .replace(/[^\w.+-]/g, '_')
      .replace(/^\.+|\.+$/g, '')
      .slice(-80);
    const base = nameProblem(plain) ? `file-${plain || 0}` : plain;
    for (let attempt = 1; ; attempt++) {
      const path = numberedPath(folder, base, attempt);
      const taken = [this.filesByName, this.foldersByName, this.reserved].some((names) => names.has(foldName(path)));
      if (!taken) return this.add({ path, content, movable }, true);
    }
  }

  /** The path with its folder as the stick spells that. Makes the folder if it is new. */
  private inItsFolder(path: string, anySpelling: boolean): string {
    const [folder, name] = splitPath(path);
    const spelt = this.folderAt(folder, anySpelling);
    return spelt === folder ? path : `${spelt}/${name}`;
  }

  private folderAt(path: string, anySpelling: boolean): string {
    const name = foldName(path);
    const known = this.foldersByName.get(name);
    if (known?.path === path) return path;

    const spelt = this.inItsFolder(path, anySpelling);
    if (known && (known.path === spelt || known.anySpelling || anySpelling)) return known.path;
    const taken = known ?? this.filesByName.get(name);
    if (taken) throw clash(spelt, taken.path);
    this.foldersByName.set(name, { path: spelt, anySpelling });
    return spelt;
  }
}

/** The paths to try for a file, until one is free: `linux`, `2-linux`, `3-linux`. */
export function numberedPath(folder: string, name: string, attempt: number): string {
  return attempt === 1 ? `${folder}/${name}` : `${folder}/${attempt}-${name}`;
}

function clash(path: string, taken: string): Refusal {
  return new Refusal(
    path === taken
      ? `Two things would be at ${path} on the stick. Rename one, or give it another place.`
      : `${taken} and ${path} differ only in case, which FAT does not tell apart. Rename one.`,
  );
}
