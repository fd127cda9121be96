import { sum } from '../../base/sizes';
import { joinPieces, readBytes } from '../../disk/disk';
import { type FatListing, parseDirectory, slotsFor, writeDots } from './directory';
import type { SectorSink } from './edited-table';
import { clusterOffset, type FatGeometry } from './geometry';
import { foldName } from './names';
import { readableShortName, ShortNames } from './short-names';
import { DELETED_SLOT, END_OF_DIRECTORY, MAX_DIRECTORY_SLOTS, SLOT_BYTES } from './structures';
import { type ClusterRun, clustersIn, rangeOfRun } from './table';
import type { Timestamps } from './timestamps';
import { tooManyNames } from './tree';
import type { FatVolume } from './volume';

/** A name in a directory that is being edited. */
export interface Child {
  firstSlot: number;
  slot: number;
  /** Unknown until the name is written. */
  shortName?: string;
  isDirectory: boolean;
  firstCluster: number;
  /** Known if the editor made the chain; otherwise the volume has it. */
  runs?: ClusterRun[];
}

/** A directory with changes that are yet to be written. */
export class EditedDirectory {
  /** By folded name. */
  readonly children = new Map<string, Child>();
  labelSlot: number | undefined;
  readonly orphanSlots: readonly number[];
  private readonly clusters: number[];
  private readonly changedSectors = new Set<number>();
  /** Slots that are promised to a name, though their bytes still say that they are free. */
  private readonly promised = new Set<number>();
  /** For each length of name, the slot before which there is no room for it. */
  private readonly searchFrom = new Map<number, number>();
  /** The short names that were in use before the slots were promised. */
  private shortNamesBefore?: Set<string>;
  private endSlot: number;
  private promisedEnd = 0;

  private constructor(
    private readonly geometry: FatGeometry,
    readonly path: string,
    readonly runs: ClusterRun[],
    private bytes: Buffer,
    listing: FatListing = parseDirectory(bytes, path, geometry.bits),
  ) {
    this.clusters = [...clustersIn(runs)];
    for (const entry of listing.entries) this.children.set(foldName(entry.name), { ...entry });
    this.labelSlot = listing.label?.slot;
    this.orphanSlots = listing.orphanSlots;
    this.endSlot = listing.endSlot;
  }

  static async load(volume: FatVolume, path: string, firstCluster: number): Promise<EditedDirectory> {
    const { runs } = await volume.table.follow(firstCluster, Number.POSITIVE_INFINITY);
    const ranges = runs.map((run) => rangeOfRun(volume.geometry, run));
    const bytes = await readBytes(joinPieces(volume.source, ranges), 0, sum(ranges.map(({ size }) => size)));
    return new EditedDirectory(volume.geometry, path, runs, bytes);
  }

  /** An empty directory in a cluster that nothing points to yet. */
  static create(
    geometry: FatGeometry,
    path: string,
    run: ClusterRun,
    parent: number,
    times: Timestamps,
  ): EditedDirectory {
    const bytes = Buffer.alloc(geometry.clusterSize);
    writeDots(bytes, run.first, parent, times);
    const directory = new EditedDirectory(geometry, path, [run], bytes);
    directory.touch(0, bytes.length / SLOT_BYTES);
    return directory;
  }

  get lastCluster(): number {
    return this.clusters.at(-1) as number;
  }

  /** How many more clusters the promised slots take. */
  get missingClusters(): number {
    return Math.max(Math.ceil((this.promisedEnd * SLOT_BYTES) / this.geometry.clusterSize) - this.clusters.length, 0);
  }

  /** A source of short names for the children that have none yet. */
  shortNames(): ShortNames {
    return new ShortNames([...this.children.keys(), ...this.shortNamesInUse()]);
  }

  hasShortName(name: string): boolean {
    this.shortNamesBefore ??= new Set(this.shortNamesInUse());
    return this.shortNamesBefore.has(foldName(name));
  }

  /** Finds free slots in a row for a name, which may lie beyond the last cluster. */
  promise(name: string): Pick<Child, 'firstSlot' | 'slot'> {
    const count = slotsFor(name);
    let firstSlot = this.searchFrom.get(count) ?? 0;
    for (let slot = firstSlot; slot < firstSlot + count; slot++) {
      const free = slot >= this.endSlot || this.bytes[slot * SLOT_BYTES] === DELETED_SLOT;
      if (!free || this.promised.has(slot)) firstSlot = slot + 1;
    }
    const end = firstSlot + count;
    if (end > MAX_DIRECTORY_SLOTS) throw tooManyNames(this.path);
    for (let slot = firstSlot; slot < end; slot++) this.promised.add(slot);
    this.searchFrom.set(count, end);
    this.promisedEnd = Math.max(this.promisedEnd, end);
    return { firstSlot, slot: end - 1 };
  }

  /** Adds zeroed clusters, and zeroes whatever lies after the end mark: moving the mark would reveal it. */
  extend(runs: readonly ClusterRun[]): void {
    const oldSlots = this.bytes.length / SLOT_BYTES;
    for (let slot = this.endSlot; slot < oldSlots; slot++) {
      if (this.bytes[slot * SLOT_BYTES] !== END_OF_DIRECTORY) this.write(slot, Buffer.alloc(SLOT_BYTES));
    }
    for (const run of runs) this.runs.push(run);
    for (const cluster of clustersIn(runs)) this.clusters.push(cluster);
    this.bytes = Buffer.concat([this.bytes], this.clusters.length * this.geometry.clusterSize);
    this.touch(oldSlots, this.bytes.length / SLOT_BYTES);
  }

  /**
   * Moves the end mark past the promised slots by marking them deleted, so that no name can land
   * behind the mark when one sector arrives before another. Within one sector that cannot happen.
   */
  openPromisedSlots(): void {
    const spansSectors = this.sectorOf(this.endSlot) < this.sectorOf(this.promisedEnd - 1);
    if (spansSectors) this.erase(this.endSlot, this.promisedEnd);
    this.endSlot = Math.max(this.endSlot, this.promisedEnd);
    this.promised.clear();
    this.searchFrom.clear();
    this.shortNamesBefore = undefined;
  }

  /** The first slot of a name that shares a sector with its short entry. From there on it changes in one write. */
  atomicFrom({ firstSlot, slot }: Pick<Child, 'firstSlot' | 'slot'>): number {
    return Math.max(firstSlot, (this.sectorOf(slot) * this.geometry.sectorSize) / SLOT_BYTES);
  }

  read(slot: number): Buffer {
    return Buffer.from(this.bytes.subarray(slot * SLOT_BYTES, (slot + 1) * SLOT_BYTES));
  }

  write(firstSlot: number, slots: Buffer): void {
    slots.copy(this.bytes, firstSlot * SLOT_BYTES);
    this.touch(firstSlot, firstSlot + slots.length / SLOT_BYTES);
  }

  erase(firstSlot: number, endSlot: number): void {
    for (let slot = firstSlot; slot < endSlot; slot++) this.bytes[slot * SLOT_BYTES] = DELETED_SLOT;
    this.touch(firstSlot, endSlot);
  }

  /** Hands over the sectors that have changed since the last call. */
  drain(sink: SectorSink): void {
    const { sectorSize, clusterSize } = this.geometry;
    for (const sector of this.changedSectors) {
      const at = sector * sectorSize;
      const offset = clusterOffset(this.geometry, this.clusters[Math.floor(at / clusterSize)] as number);
      sink(offset + (at % clusterSize), Buffer.from(this.bytes.subarray(at, at + sectorSize)));
    }
    this.changedSectors.clear();
  }

  private shortNamesInUse(): string[] {
    return [...this.children.values()].flatMap(({ shortName }) => (shortName ? readableShortName(shortName) : []));
  }

  private touch(firstSlot: number, endSlot: number): void {
    for (let slot = firstSlot; slot < endSlot; slot++) this.changedSectors.add(this.sectorOf(slot));
  }

  private sectorOf(slot: number): number {
    return Math.floor((slot * SLOT_BYTES) / this.geometry.sectorSize);
  }
}
