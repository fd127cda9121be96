import { FormatError } from '../../base/errors';
import { GiB, sum } from '../../base/sizes';
import type { Content, OpenContent } from '../../disk/content';
import { type ByteSource, joinPieces, type Range, readBytes } from '../../disk/disk';
import { type FatEntry, type FatListing, parseDirectory } from './directory';
import { type FatGeometry, geometryOf } from './geometry';
import { foldName } from './names';
import { fromCodePage, readableShortName } from './short-names';
import { type BootSector, bootSector, MAX_DIRECTORY_SLOTS, SLOT_BYTES } from './structures';
import { AllocationTable, type ClusterRun, clustersIn, rangeOfRun } from './table';
import { dateOf } from './timestamps';

export type { FatEntry } from './directory';

// What a damaged or hostile volume can cost.
const MAX_ENTRIES = 1_000_000;
const MAX_DIRECTORIES_BYTES = 4 * GiB;
const MAX_PATH_UNITS = 4096;

// An index of names takes as much memory as its folder's entries. That of a small folder is quick to make again.
const SMALL_FOLDER_ENTRIES = 512;
const MAX_SMALL_INDEXES = 64;

export interface Directory extends FatListing {
  /** `''` for the root. */
  path: string;
  /** Empty for the root of FAT12 and FAT16. */
  runs: ClusterRun[];
}

/** Opens FAT12, FAT16 or FAT32 for reading. */
export async function openFat(source: ByteSource): Promise<FatVolume> {
  const boot = bootSector.read(await readBytes(source, 0, Math.min(source.size, bootSector.size)));
  const geometry = geometryOf(boot);
  if (geometry.dataOffset > source.size) throw new FormatError('The volume ends before its FATs do.');
  const volume = new FatVolume(source, boot, geometry);
  volume.label = fromCodePage((await volume.directory(volume.root)).label?.stored ?? '');
  return volume;
}

/** Remembers what it has read, so open the volume again after a change. Damage throws `FormatError`. */
export class FatVolume {
  /** The root directory's, which is the one that systems show. Empty if there is none. */
  label = '';
  readonly root: FatEntry;
  readonly table: AllocationTable;
  private readonly directories = new Map<FatEntry, Promise<Directory>>();
  private readonly smallIndexes = new Map<Directory, Map<string, FatEntry>>();
  private readonly largeIndexes = new Map<Directory, Map<string, FatEntry>>();
  private readonly directoryClusters = new Set<number>();
  private entryCount = 0;

  constructor(
    readonly source: ByteSource,
    readonly boot: BootSector,
    readonly geometry: FatGeometry,
  ) {
    this.table = new AllocationTable(source, geometry);
    const firstCluster = typeof geometry.root === 'number' ? geometry.root : 0;
    const unused = { size: 0, isReadOnly: false, writeDate: 0, writeTime: 0, firstSlot: 0, slot: 0 };
    this.root = { name: '', path: '/', shortName: '', isDirectory: true, firstCluster, ...unused };
  }

  /** Ignores case, and knows a file by its short name too, as firmware does. */
  async find(path: string): Promise<FatEntry | undefined> {
    let entry: FatEntry | undefined = this.root;
    for (const name of foldName(path).split('/')) {
      if (name === '') continue;
      if (!entry?.isDirectory) return undefined;
      entry = this.namesIn(await this.directory(entry)).get(name);
    }
    return entry;
  }

  /** Without `.` and `..`. Empty if there is no such folder. */
  async list(path: string): Promise<readonly FatEntry[]> {
    const folder = await this.find(path);
    return folder?.isDirectory ? (await this.directory(folder)).entries : [];
  }

  /** Everything below a folder, each folder before its contents. */
  async *walk(path = '/'): AsyncGenerator<FatEntry> {
    const start = await this.find(path);
    const folders = start?.isDirectory ? [start] : [];
    for (const folder of folders) {
      for (const entry of (await this.directory(folder)).entries) {
        if (entry.isDirectory) folders.push(entry);
        yield entry;
      }
    }
  }

  /** Where a file's bytes are in the source. */
  async ranges({ path, firstCluster, size }: FatEntry): Promise<Range[]> {
    const { clusterSize } = this.geometry;
    const needed = Math.ceil(size / clusterSize);
    const { runs, length, fault = 'is shorter than the file' } = await this.table.follow(firstCluster, needed);
    if (length < needed) throw new FormatError(`The chain of clusters of ${path} ${fault}.`);
    return runs.map((run, index) => {
      const range = rangeOfRun(this.geometry, run);
      return index < runs.length - 1 ? range : { ...range, size: range.size - (needed * clusterSize - size) };
    });
  }

  content(entry: FatEntry): Content {
    return new FatContent(this, entry);
  }

  directory(folder: FatEntry): Promise<Directory> {
    const directory = this.directories.get(folder) ?? this.readDirectory(folder);
    this.directories.set(folder, directory);
    return directory;
  }

  /** By folded long and short name. The first of two twins wins, as in firmware. */
  namesIn(directory: Directory): ReadonlyMap<string, FatEntry> {
    const indexes = directory.entries.length > SMALL_FOLDER_ENTRIES ? this.largeIndexes : this.smallIndexes;
    let byName = indexes.get(directory);
    if (!byName) {
      if (this.smallIndexes.size >= MAX_SMALL_INDEXES) this.smallIndexes.clear();
      byName = indexOf(directory.entries);
      indexes.set(directory, byName);
    }
    return byName;
  }

  private async readDirectory(folder: FatEntry): Promise<Directory> {
    const { root, bits } = this.geometry;
    const fixed = folder === this.root && typeof root !== 'number';
    const runs = fixed ? [] : await this.claimDirectory(folder);
    const ranges = fixed ? [root] : runs.map((run) => rangeOfRun(this.geometry, run));
    const slots = await readBytes(joinPieces(this.source, ranges), 0, sum(ranges.map(({ size }) => size)));
    const path = folder === this.root ? '' : folder.path;
    const listing = parseDirectory(slots, path, bits);

    this.entryCount += listing.entries.length;
    if (this.entryCount > MAX_ENTRIES) throw new FormatError('The volume holds more than a million files.');
    return { ...listing, path, runs };
  }

  /** No cluster is read as a directory twice, so folders that contain themselves or one another end here. */
  private async claimDirectory({ path, firstCluster }: FatEntry): Promise<ClusterRun[]> {
    const { clusterSize } = this.geometry;
    if (path.length > MAX_PATH_UNITS)
      throw new FormatError(`The folders in ${path.slice(0, 60)}… are nested too deep.`);
    if (this.directoryClusters.size * clusterSize > MAX_DIRECTORIES_BYTES) {
      throw new FormatError('The folders of the volume take more than 4 GiB.');
    }
    const limit = Math.ceil((MAX_DIRECTORY_SLOTS * SLOT_BYTES) / clusterSize);
    const { runs, ended, fault } = await this.table.follow(firstCluster, limit, (cluster) =>
      this.directoryClusters.has(cluster) ? 'runs into that of another folder' : undefined,
    );
    for (const cluster of clustersIn(runs)) this.directoryClusters.add(cluster);
    if (!ended) throw new FormatError(`The chain of clusters of the folder ${path} ${fault ?? 'is too long'}.`);
    return runs;
  }
}

// A class, because a plan may hold a hundred thousand of these.
class FatContent implements Content {
  readonly name: string;
  readonly size: number;

  constructor(
    private readonly volume: FatVolume,
    private readonly entry: FatEntry,
  ) {
    this.name = entry.path;
    this.size = entry.size;
  }

  get modified(): Date | undefined {
    return dateOf(this.entry.writeDate, this.entry.writeTime);
  }

  async open(): Promise<OpenContent> {
    return { ...joinPieces(this.volume.source, await this.volume.ranges(this.entry)), close: async () => {} };
  }
}

function indexOf(entries: readonly FatEntry[]): Map<string, FatEntry> {
  const byName = new Map<string, FatEntry>();
  for (const entry of entries) {
    for (const name of namesOf(entry)) if (!byName.has(name)) byName.set(name, entry);
  }
  return byName;
}

/** The folded names that an entry answers to. */
export function namesOf({ name, shortName }: FatEntry): string[] {
  return [foldName(name), foldName(readableShortName(shortName))];
}
