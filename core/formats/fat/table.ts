import { KiB } from '../../base/sizes';
import { type ByteSource, type Range, readBytes } from '../../disk/disk';
import { clusterOffset, type FatGeometry, isCluster } from './geometry';
import { BAD_CLUSTER, CLUSTER_MASK, endsChain, FREE_CLUSTER } from './structures';

/** Holds whole entries of every width, and all of a FAT12. */
const PAGE_BYTES = 64 * KiB;
const MAX_CACHED_PAGES = 256;

/** Clusters that follow one another. */
export interface ClusterRun {
  first: number;
  count: number;
}

export interface ClusterChain {
  runs: ClusterRun[];
  length: number;
  /** Whether it reached its end mark. */
  ended: boolean;
  /** Why it cannot be followed further, to follow "Its chain of clusters". */
  fault?: string;
}

export function rangeOfRun(geometry: FatGeometry, { first, count }: ClusterRun): Range {
  return { offset: clusterOffset(geometry, first), size: count * geometry.clusterSize };
}

export function appendCluster(runs: ClusterRun[], cluster: number): void {
  const last = runs.at(-1);
  if (last && last.first + last.count === cluster) last.count++;
  else runs.push({ first: cluster, count: 1 });
}

export function* clustersIn(runs: readonly ClusterRun[]): Generator<number> {
  for (const { first, count } of runs) for (let index = 0; index < count; index++) yield first + index;
}

/** The active FAT, read a page at a time. */
export class AllocationTable {
  private readonly pages = new Map<number, Buffer>();
  private readonly entriesPerPage: number;

  constructor(
    private readonly source: ByteSource,
    private readonly geometry: FatGeometry,
  ) {
    this.entriesPerPage = Math.floor((PAGE_BYTES * 8) / geometry.bits);
  }

  /** Follows a chain for at most `limit` clusters. `accept` may end it before any cluster, by giving a fault. */
  async follow(first: number, limit: number, accept?: (cluster: number) => string | undefined): Promise<ClusterChain> {
    const chain: ClusterChain = { runs: [], length: 0, ended: false };
    let page: Buffer | undefined;
    let pageIndex = -1;
    // Brent's way to notice a loop without remembering the path: a marker that moves at each power of two.
    let marker = 0;
    for (let cluster = first; chain.length < limit && !chain.ended; ) {
      chain.fault = this.faultAt(cluster) ?? (cluster === marker ? 'runs in a loop' : accept?.(cluster));
      if (chain.fault) break;
      appendCluster(chain.runs, cluster);
      chain.length++;
      if ((chain.length & (chain.length - 1)) === 0) marker = cluster;

      const index = Math.floor(cluster / this.entriesPerPage);
      if (!page || index !== pageIndex) page = this.pages.get(index) ?? (await this.load(index));
      pageIndex = index;
      cluster = entryIn(page, cluster % this.entriesPerPage, this.geometry.bits);
      chain.ended = endsChain(cluster);
    }
    return chain;
  }

  private faultAt(cluster: number): string | undefined {
    if (isCluster(this.geometry, cluster)) return undefined;
    if (cluster === FREE_CLUSTER) return 'breaks off at a cluster that is marked free';
    return cluster === BAD_CLUSTER ? 'holds a cluster that is marked bad' : 'leads outside the volume';
  }

  private async load(index: number): Promise<Buffer> {
    const { fatOffsets, fatSize } = this.geometry;
    const start = index * PAGE_BYTES;
    const page = await readBytes(this.source, fatOffsets[0] + start, Math.min(PAGE_BYTES, fatSize - start));
    if (this.pages.size >= MAX_CACHED_PAGES) this.pages.delete(this.pages.keys().next().value as number);
    this.pages.set(index, page);
    return page;
  }
}

/** An entry of any width, with the marks for "bad" and "end" as FAT32 has them. */
export function entryIn(page: Buffer, index: number, bits: FatGeometry['bits']): number {
  if (bits === 32) return page.readUInt32LE(index * 4) & CLUSTER_MASK;
  const mask = 2 ** bits - 1;
  const value = (page.readUInt16LE((index * bits) >> 3) >> ((index * bits) % 8)) & mask;
  return value >= (BAD_CLUSTER & mask) ? value | (CLUSTER_MASK & ~mask) : value;
}
