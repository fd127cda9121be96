import { paired } from '../base/paired';
import { type Meter, startPhase, type Task } from '../base/progress';
import { sum } from '../base/sizes';
import { digestRanges } from '../disk/digest';
import type { Range } from '../disk/disk';
import { foldName } from '../formats/fat/names';
import { splitPath } from '../formats/fat/tree';
import type { FatEntry, FatVolume } from '../formats/fat/volume';
import type { Manifest } from '../formats/manifest';

/** A file that Bootproof put on a volume, with the digest that it had then. */
export interface ListedFile {
  /** The folded path. */
  key: string;
  path: string;
  sha256: string;
  /** It was written, or was to be removed, by an update that was cut off. */
  unfinished?: boolean;
}

/** A FAT volume and its manifest. What the manifest does not list is the user's. */
export class ListedVolume {
  /** By folded path. A listed file may be missing, or no longer have its digest. */
  readonly listed = new Map<string, ListedFile>();

  constructor(
    readonly fat: FatVolume,
    manifest: Manifest,
    readonly task: Task,
  ) {
    for (const [path, sha256] of manifest) this.list({ path, sha256 });
  }

  list({ path, sha256, unfinished }: Omit<ListedFile, 'key'>): void {
    const key = foldName(path);
    this.listed.set(key, { key, path, sha256, unfinished });
  }

  listing(path: string): ListedFile | undefined {
    return this.listed.get(foldName(path));
  }

  /** The file or folder of this name. One that only has it as its short name does not count. */
  async at(path: string): Promise<FatEntry | undefined> {
    const entry = await this.fat.find(path);
    return entry && foldName(entry.path) === foldName(path) ? entry : undefined;
  }

  async file(path: string): Promise<FatEntry | undefined> {
    const entry = await this.at(path);
    return entry?.isDirectory ? undefined : entry;
  }

  /** Those of the files that are there. */
  async files(paths: Iterable<string>): Promise<FatEntry[]> {
    const found = new Set<FatEntry>();
    for (const path of paths) {
      const file = await this.file(path);
      if (file) found.add(file);
    }
    return [...found];
  }

  /** The path in the volume's own upper and lower case, as far as it exists. */
  async spell(path: string): Promise<string> {
    if (path === '') return path;
    const [folder, name] = splitPath(path);
    const there = await this.file(path);
    return there?.path ?? `${await this.spellFolder(folder)}/${name}`;
  }

  /** What the files hold now, whatever the manifest says. */
  async digests(files: readonly FatEntry[], meter?: Meter): Promise<string[]> {
    if (files.length === 0) return [];
    const ranges: Range[][] = [];
    for (const file of files) ranges.push(await this.fat.ranges(file));
    const bytes = sum(files.map(({ size }) => size));
    return digestRanges(this.fat.source, ranges, meter ?? startPhase(this.task, 'checking', bytes));
  }

  /** Those of the files that are not as Bootproof wrote them: edited, damaged, or never ours. */
  async notAsListed(files: readonly FatEntry[]): Promise<FatEntry[]> {
    const listed = files.filter(({ path }) => this.listing(path));
    const digests = await this.digests(listed);
    const whole = new Set(listed.filter(({ path }, index) => digests[index] === this.listing(path)?.sha256));
    return files.filter((file) => !whole.has(file));
  }

  /** A file counts as ours if it is, byte for byte, one that a cut-off update announced. */
  async listUnfinished(announced: readonly (readonly [path: string, sha256: string])[]): Promise<void> {
    const files = await this.files(announced.map(([path]) => path));
    const digests = await this.digests(files);
    const pairs = new Set(announced.map(([path, sha256]) => sha256 + foldName(path)));
    for (const [{ path }, sha256] of paired(files, digests)) {
      if (pairs.has(sha256 + foldName(path))) this.list({ path, sha256, unfinished: true });
    }
  }

  private async spellFolder(path: string): Promise<string> {
    const there = path === '' ? undefined : await this.at(path);
    return there?.isDirectory ? there.path : this.spell(path);
  }
}
