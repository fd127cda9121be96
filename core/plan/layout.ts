import type { Extent } from '../disk/extent';
import type { PartitionTable } from '../formats/gpt/table';

/** Where every byte of a disk will go. */
export interface Layout {
  table: PartitionTable;
  /** The ascending extents of each partition, with offsets from the start of the disk. */
  body: Extent[][];
  /** The extents that hold digests of the body, given those of each partition. Their places are fixed in advance. */
  digestLists?(digests: readonly Map<string, string>[]): Extent[];
}
