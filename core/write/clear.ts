import { KiB, MiB } from '../base/sizes';
import { type Disk, type Range, readBytes } from '../disk/disk';
import { zeroExtent } from '../disk/extent';
import { MBR_BYTES, parseMbr } from '../formats/gpt/mbr';
import { readGpt } from '../formats/gpt/read';
import { streamExtents } from './stream';

/** Holds partition tables, ISO 9660 and UDF descriptors, and the labels of RAID, LVM and ZFS. */
const END_BYTES = MiB;

/** Holds the superblock of every common file system. That of btrfs, at 64 KiB, is the deepest. */
const PARTITION_START_BYTES = 128 * KiB;

/**
 * Removes what would make the disk look like what it was: the tables and signatures at both ends
 * and at each old partition's start. The start of the disk goes first and is flushed by itself,
 * so the old table is gone before any of the contents that it describes.
 */
export async function clearOldSignatures(disk: Disk): Promise<void> {
  const oldPartitions = await findOldPartitions(disk);
  const head = Math.min(END_BYTES, disk.size);
  const tail = Math.max(disk.size - END_BYTES, head);
  await clear(disk, [{ offset: 0, size: head }]);

  const rest: Range[] = [];
  let cleared = head;
  for (const partition of oldPartitions.sort((a, b) => a.offset - b.offset)) {
    const offset = Math.max(partition.offset, cleared);
    const end = Math.min(partition.offset + PARTITION_START_BYTES, tail);
    if (offset >= end) continue;
    rest.push({ offset, size: end - offset });
    cleared = end;
  }
  await clear(disk, [...rest, { offset: tail, size: disk.size - tail }]);
}

async function findOldPartitions(disk: Disk): Promise<Range[]> {
  if (disk.size < MBR_BYTES) return [];
  const { table } = await readGpt(disk);
  const mbr = await readBytes(disk, 0, MBR_BYTES);
  const ofGpt = table?.partitions ?? [];
  const ofMbr = parseMbr(mbr, disk.sectorSize) ?? [];
  return [...ofGpt, ...ofMbr];
}

async function clear(disk: Disk, ranges: Range[]): Promise<void> {
  await streamExtents(disk, ranges.map(zeroExtent), () => {}, 'free');
  await disk.flush();
}
