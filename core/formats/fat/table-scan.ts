import { MiB } from '../../base/sizes';
import { readBytes } from '../../disk/disk';
import { ClusterSet } from './cluster-set';
import { BAD_CLUSTER, FIRST_CLUSTER, FREE_CLUSTER } from './structures';
import { entryIn } from './table';
import type { FatVolume } from './volume';

/** Holds whole entries of every width, and all of a FAT12. */
const WINDOW_BYTES = MiB;

export interface TableScan {
  /** Not free in the active FAT. */
  marked: ClusterSet;
  bad: ClusterSet;
  /** A mirror has another value, be it only in the reserved bits. */
  differing: ClusterSet;
  /** No later cluster is in any of the sets. */
  lastOfNote: number;
  freeCount: number;
  /** Entries 0 and 1 of each FAT, which hold the media type and the state flags. */
  heads: [media: number, flags: number][];
}

/** Reads every FAT once, from end to end. */
export async function scanTables({ source, geometry }: FatVolume): Promise<TableScan> {
  const { bits, fatOffsets, fatSize, clusterCount } = geometry;
  const marked = new ClusterSet(geometry);
  const bad = new ClusterSet(geometry);
  const differing = new ClusterSet(geometry);
  const scan: TableScan = { marked, bad, differing, lastOfNote: 0, freeCount: clusterCount, heads: [] };
  const zeros = Buffer.alloc(Math.min(WINDOW_BYTES, fatSize));
  const end = FIRST_CLUSTER + clusterCount;

  for (let start = 0, first = 0; first < end; start += WINDOW_BYTES, first = Math.floor((start * 8) / bits)) {
    const size = Math.min(WINDOW_BYTES, fatSize - start);
    const windows = await Promise.all(fatOffsets.map((offset) => readBytes(source, offset + start, size)));
    if (start === 0) scan.heads = windows.map((window) => [entryIn(window, 0, bits), entryIn(window, 1, bits)]);
    const active = windows[0] as Buffer;
    const unlike = windows.filter((window) => !window.equals(active));
    if (unlike.length === 0 && active.equals(zeros.subarray(0, size))) continue;

    const storedAt = (window: Buffer, index: number): number =>
      bits === 32 ? window.readUInt32LE(index * 4) : entryIn(window, index, bits);
    const stop = Math.min(end, first + Math.floor((size * 8) / bits));
    for (let cluster = Math.max(first, FIRST_CLUSTER); cluster < stop; cluster++) {
      const index = cluster - first;
      const value = entryIn(active, index, bits);
      const differs = unlike.length > 0 && unlike.some((window) => storedAt(window, index) !== storedAt(active, index));
      if (differs) differing.add(cluster);
      if (value === BAD_CLUSTER) bad.add(cluster);
      if (value !== FREE_CLUSTER) {
        marked.add(cluster);
        scan.freeCount--;
      }
      if (differs || value !== FREE_CLUSTER) scan.lastOfNote = cluster;
    }
  }
  return scan;
}
