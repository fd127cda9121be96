import type { Geometry, Range } from '../disk/disk';
import type { Extent } from '../disk/extent';
import { type FatTree, layOutFat } from '../formats/fat/layout';
import { type Partition, type PartitionTable, PartitionType } from '../formats/gpt/table';
import type { Stamp } from './stamp';

/** Where every byte of a disk will go. */
export interface Layout {
  table: PartitionTable;
  /** The ascending extents of each partition, with offsets from the start of the disk. */
  body: Extent[][];
  /** The extents that hold digests of the body, given those of each partition. Their places are fixed in advance. */
  seal?(digests: readonly Map<string, string>[]): Extent[];
}

export function dataPartition(range: Range, guid: string, label: string): Partition {
  return { ...range, type: PartitionType.basicData, guid, name: label };
}

/** The extents that make a partition a FAT32 volume with these files. */
export function layOutVolume(
  tree: FatTree,
  partition: Partition,
  label: string,
  { sectorSize }: Geometry,
  stamp: Stamp,
): Extent[] {
  const extents = layOutFat(tree, {
    size: partition.size,
    sectorSize,
    label,
    volumeId: Number.parseInt(partition.guid.slice(0, 8), 16),
    hiddenSectors: partition.offset / sectorSize,
    time: stamp.time,
    fixedTime: stamp.fixedTime,
  });
  return extents.map((extent) => ({ ...extent, offset: partition.offset + extent.offset }));
}
