import { Refusal } from '../../base/errors';
import { formatSize, GiB, KiB, MiB, roundUp, TiB } from '../../base/sizes';
import type { Geometry } from '../../disk/disk';
import type { Extent } from '../../disk/extent';
import { paddedExtents, withClearedEnds } from '../../disk/fresh-volume';
import { checksumOf, checksumSectorOf } from './checksum';
import {
  BOOT_REGION_SECTORS,
  BOOT_SIGNATURE,
  bootSector,
  END_OF_CHAIN,
  EntryType,
  EXTENDED_BOOT_SECTORS,
  FAT_ENTRY_BYTES,
  FILE_SYSTEM_NAME,
  FIRST_CLUSTER,
  labelEntry,
  MEDIA_ENTRY,
  tableEntry,
} from './structures';
import { upCaseTable } from './up-case';

export interface ExfatFormat extends Geometry {
  label: string;
  volumeId: number;
  /** The sectors on the disk before the volume. */
  hiddenSectors: number;
}

/** The FAT and the clusters each start on a multiple of this, as the erase blocks of flash do. */
const ALIGNMENT_BYTES = MiB;
const FAT_OFFSET = ALIGNMENT_BYTES;

/** The boot regions, the FAT and the clusters each take one such step. */
export const SMALLEST_EXFAT_BYTES = 3 * ALIGNMENT_BYTES;

/** Well within its 32-bit count of clusters. */
export const LARGEST_EXFAT_BYTES = 256 * TiB;

const JUMP_TO_BOOT_CODE = Buffer.of(0xeb, 0x76, 0x90);
const HALT = 0xf4;

interface Heap {
  offset: number;
  clusterSize: number;
  clusterCount: number;
}

/** A run of clusters. */
interface Allocation {
  first: number;
  clusters: number;
}

/**
 * Every byte that makes an empty exFAT volume of any old contents, as ascending extents: both boot regions, the FAT,
 * the allocation bitmap, the up-case table and the root folder.
 */
export function layOutExfat(format: ExfatFormat): Extent[] {
  const heap = heapOf(format.size);
  const upCase = upCaseTable();
  const bitmapBytes = Math.ceil(heap.clusterCount / 8);

  let free = FIRST_CLUSTER;
  const allocate = (size: number): Allocation => {
    const chain = { first: free, clusters: Math.ceil(size / heap.clusterSize) };
    free += chain.clusters;
    return chain;
  };
  const bitmapChain = allocate(bitmapBytes);
  const upCaseChain = allocate(upCase.length);
  const rootChain = allocate(heap.clusterSize);

  const root = Buffer.concat([
    labelEntry.encode({
      EntryType: EntryType.volumeLabel,
      CharacterCount: format.label.length,
      VolumeLabel: format.label,
    }),
    tableEntry.encode({
      EntryType: EntryType.allocationBitmap,
      FirstCluster: bitmapChain.first,
      DataLength: bitmapBytes,
    }),
    tableEntry.encode({
      EntryType: EntryType.upCaseTable,
      TableChecksum: checksumOf(upCase),
      FirstCluster: upCaseChain.first,
      DataLength: upCase.length,
    }),
  ]);

  const fill = (name: string, { first, clusters }: Allocation, bytes: Buffer): Extent[] => {
    const offset = heap.offset + (first - FIRST_CLUSTER) * heap.clusterSize;
    return paddedExtents(name, bytes, { offset, size: clusters * heap.clusterSize });
  };
  const bootRegion = bootRegionOf(format, heap, rootChain);
  const fat = fatOf([bitmapChain, upCaseChain, rootChain], free);
  const extents = [
    ...paddedExtents('the boot regions', Buffer.concat([bootRegion, bootRegion]), { offset: 0, size: FAT_OFFSET }),
    ...paddedExtents('the FAT', fat, { offset: FAT_OFFSET, size: heap.offset - FAT_OFFSET }),
    ...fill('the allocation bitmap', bitmapChain, setBits(free - FIRST_CLUSTER)),
    ...fill('the up-case table', upCaseChain, upCase),
    ...fill('the root folder', rootChain, root),
  ];
  return withClearedEnds(extents, format);
}

function heapOf(size: number): Heap {
  if (size < SMALLEST_EXFAT_BYTES) {
    throw new Refusal(`An exFAT volume has at least ${formatSize(SMALLEST_EXFAT_BYTES)}, not ${formatSize(size)}.`);
  }
  const clusterSize = clusterSizeOf(size);
  const fatBytes = (FIRST_CLUSTER + Math.floor(size / clusterSize)) * FAT_ENTRY_BYTES;
  const offset = FAT_OFFSET + roundUp(fatBytes, ALIGNMENT_BYTES);
  return { offset, clusterSize, clusterCount: Math.floor((size - offset) / clusterSize) };
}

/** As Windows chooses. */
function clusterSizeOf(size: number): number {
  if (size <= 256 * MiB) return 4 * KiB;
  return size <= 32 * GiB ? 32 * KiB : 128 * KiB;
}

function bootRegionOf(format: ExfatFormat, heap: Heap, root: Allocation): Buffer {
  const { sectorSize } = format;
  const usedClusters = root.first + root.clusters - FIRST_CLUSTER;
  const sectors = Buffer.alloc((BOOT_REGION_SECTORS - 1) * sectorSize);
  bootSector.write(
    {
      JumpBoot: JUMP_TO_BOOT_CODE,
      FileSystemName: FILE_SYSTEM_NAME,
      PartitionOffset: format.hiddenSectors,
      VolumeLength: format.size / sectorSize,
      FatOffset: FAT_OFFSET / sectorSize,
      FatLength: Math.ceil(((FIRST_CLUSTER + heap.clusterCount) * FAT_ENTRY_BYTES) / sectorSize),
      ClusterHeapOffset: heap.offset / sectorSize,
      ClusterCount: heap.clusterCount,
      FirstClusterOfRootDirectory: root.first,
      VolumeSerialNumber: format.volumeId >>> 0,
      FileSystemRevision: 0x0100,
      BytesPerSectorShift: Math.log2(sectorSize),
      SectorsPerClusterShift: Math.log2(heap.clusterSize / sectorSize),
      NumberOfFats: 1,
      DriveSelect: 0x80,
      PercentInUse: Math.floor((100 * usedClusters) / heap.clusterCount),
      BootCode: Buffer.alloc(bootSector.size, HALT),
      BootSignature: BOOT_SIGNATURE,
    },
    sectors,
  );
  for (let sector = 1; sector <= EXTENDED_BOOT_SECTORS; sector++) {
    sectors.writeUInt16LE(BOOT_SIGNATURE, (sector + 1) * sectorSize - 2);
  }
  return Buffer.concat([sectors, checksumSectorOf(sectors, sectorSize)]);
}

/** The entries up to the first free cluster. */
function fatOf(chains: readonly Allocation[], firstFree: number): Buffer {
  const fat = Buffer.alloc(firstFree * FAT_ENTRY_BYTES);
  const set = (cluster: number, value: number): number => fat.writeUInt32LE(value, cluster * FAT_ENTRY_BYTES);
  set(0, MEDIA_ENTRY);
  set(1, END_OF_CHAIN);
  for (let cluster = FIRST_CLUSTER; cluster < firstFree; cluster++) set(cluster, cluster + 1);
  for (const { first, clusters } of chains) set(first + clusters - 1, END_OF_CHAIN);
  return fat;
}

function setBits(count: number): Buffer {
  const wholeBytes = Buffer.alloc(Math.floor(count / 8), 0xff);
  return Buffer.concat([wholeBytes, Buffer.of(2 ** (count % 8) - 1)]);
}
