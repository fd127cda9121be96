import { Refusal } from '../../base/errors';
import { formatSize, KiB } from '../../base/sizes';
import { readBytes } from '../../disk/disk';
import type { ClusterSet } from './cluster-set';
import {
  CLEAN_SHUTDOWN,
  CLUSTER_MASK,
  END_OF_CHAIN,
  FAT32_ENTRY_BYTES,
  FIRST_CLUSTER,
  FREE_CLUSTER,
} from './structures';
import { appendCluster, type ClusterRun, clustersIn } from './table';
import type { FatVolume } from './volume';

const PAGE_BYTES = 64 * KiB;

/** Takes the new bytes of one sector, and where on the volume they belong. */
export type SectorSink = (offset: number, bytes: Buffer) => void;

export class VolumeFull extends Refusal {
  constructor(readonly missingBytes: number) {
    super(`The volume has ${formatSize(missingBytes)} too little free space.`);
  }
}

/** A FAT32 with changes that are yet to be written. */
export class EditedTable {
  freeCount: number;
  /** No cluster before this one is free. */
  private lowestFree = FIRST_CLUSTER;
  private readonly pages = new Map<number, Buffer>();
  private readonly changedSectors = new Set<number>();

  constructor(
    private readonly volume: FatVolume,
    private readonly taken: ClusterSet,
  ) {
    this.freeCount = volume.geometry.clusterCount - taken.count();
  }

  get nextFree(): number | undefined {
    if (this.freeCount === 0) return undefined;
    while (this.taken.has(this.lowestFree)) this.lowestFree++;
    return this.lowestFree;
  }

  demand(clusters: number): void {
    if (clusters > this.freeCount) throw new VolumeFull((clusters - this.freeCount) * this.volume.geometry.clusterSize);
  }

  /** Chains the lowest free clusters. */
  async allocate(count: number): Promise<ClusterRun[]> {
    this.demand(count);
    const runs: ClusterRun[] = [];
    let previous: number | undefined;
    for (let left = count; left > 0; left--) {
      const cluster = this.nextFree as number;
      this.taken.add(cluster);
      this.freeCount--;
      appendCluster(runs, cluster);
      if (previous !== undefined) await this.link(previous, cluster);
      previous = cluster;
    }
    if (previous !== undefined) await this.link(previous, END_OF_CHAIN);
    return runs;
  }

  async release(runs: readonly ClusterRun[]): Promise<void> {
    for (const cluster of clustersIn(runs)) {
      await this.link(cluster, FREE_CLUSTER);
      this.taken.delete(cluster);
      this.freeCount++;
      this.lowestFree = Math.min(this.lowestFree, cluster);
    }
  }

  link(cluster: number, next: number): Promise<void> {
    return this.change(cluster, (stored) => (stored & ~CLUSTER_MASK) | next);
  }

  /** Frees the cluster if nothing holds it, and makes the mirrors agree about it. */
  tidy(cluster: number): Promise<void> {
    return this.change(cluster, (stored) => (this.taken.has(cluster) ? stored : FREE_CLUSTER));
  }

  markClean(): Promise<void> {
    return this.change(1, (stored) => stored | CLEAN_SHUTDOWN);
  }

  /** Hands over the sectors that have changed since the last call, once for each FAT. */
  drain(sink: SectorSink): void {
    const { fatOffsets, sectorSize } = this.volume.geometry;
    for (const sector of this.changedSectors) {
      const at = sector * sectorSize;
      const page = this.pages.get(Math.floor(at / PAGE_BYTES)) as Buffer;
      const bytes = Buffer.from(page.subarray(at % PAGE_BYTES, (at % PAGE_BYTES) + sectorSize));
      for (const fat of fatOffsets) sink(fat + at, bytes);
    }
    this.changedSectors.clear();
  }

  private async change(cluster: number, changed: (stored: number) => number): Promise<void> {
    const { source, geometry } = this.volume;
    const at = cluster * FAT32_ENTRY_BYTES;
    const index = Math.floor(at / PAGE_BYTES);
    const within = at % PAGE_BYTES;
    let page = this.pages.get(index);
    if (!page) {
      const start = at - within;
      page = await readBytes(source, geometry.fatOffsets[0] + start, Math.min(PAGE_BYTES, geometry.fatSize - start));
      this.pages.set(index, page);
    }
    page.writeUInt32LE(changed(page.readUInt32LE(within)) >>> 0, within);
    this.changedSectors.add(Math.floor(at / geometry.sectorSize));
  }
}
