import { FormatError } from '../../base/errors';
import { GiB, KiB, MiB, roundUp } from '../../base/sizes';
import type { Geometry, Range } from '../../disk/disk';
import { BAD_CLUSTER, type BootSector, FAT32_ENTRY_BYTES, FIRST_CLUSTER, NO_MIRRORING, SLOT_BYTES } from './structures';

/** Where the regions of a volume are. Offsets and sizes are in bytes. */
export interface FatGeometry {
  bits: 12 | 16 | 32;
  size: number;
  sectorSize: number;
  clusterSize: number;
  clusterCount: number;
  /** The FAT to read, then its mirrors. */
  fatOffsets: [number, ...number[]];
  fatSize: number;
  dataOffset: number;
  /** The root directory's first cluster, or on FAT12 and FAT16 its fixed place. */
  root: number | Range;
}

/** The count of clusters alone decides which FAT a volume is. */
const MIN_FAT16_CLUSTERS = 4085;
export const MIN_FAT32_CLUSTERS = 65_525;
const MAX_FAT32_CLUSTERS = BAD_CLUSTER - FIRST_CLUSTER;

/** The specification asks for this distance from the limit, because many drivers count slightly wrong. */
const SAFE_FAT32_CLUSTERS = MIN_FAT32_CLUSTERS + 16;
const MAX_SECTORS = 2 ** 32 - 1;
const MIN_RESERVED_SECTORS = 32;

/** Partitions start on such a boundary too, so no cluster straddles a page of flash. */
const DATA_ALIGNMENT_BYTES = MiB;

/** The specification's table: each cluster size, and the largest volume that gets it. */
const CLUSTER_SIZES = [
  { clusterSize: 512, upTo: 260 * MiB },
  { clusterSize: 4 * KiB, upTo: 8 * GiB },
  { clusterSize: 8 * KiB, upTo: 16 * GiB },
  { clusterSize: 16 * KiB, upTo: 32 * GiB },
  { clusterSize: 32 * KiB, upTo: Number.POSITIVE_INFINITY },
];

export function clusterOffset({ dataOffset, clusterSize }: FatGeometry, cluster: number): number {
  return dataOffset + (cluster - FIRST_CLUSTER) * clusterSize;
}

export function isCluster({ clusterCount }: FatGeometry, value: number): boolean {
  return value >= FIRST_CLUSTER && value < FIRST_CLUSTER + clusterCount;
}

/**
 * The legal ways to format a volume as FAT32, the best first. After the usual cluster size come the
 * smaller ones, so that contents which fit one volume also fit every larger one.
 */
export function fat32Geometries(volume: Geometry): FatGeometry[] {
  const usual = CLUSTER_SIZES.find(({ upTo }) => volume.size <= upTo)?.clusterSize as number;
  const sizes: number[] = [];
  for (let size = Math.max(usual, volume.sectorSize); size >= volume.sectorSize; size /= 2) sizes.push(size);
  return [
    ...sizes.map((size) => divide(volume, size, DATA_ALIGNMENT_BYTES)).filter(hasClusters(SAFE_FAT32_CLUSTERS)),
    ...sizes.map((size) => divide(volume, size, size)).filter(hasClusters(MIN_FAT32_CLUSTERS)),
  ];
}

/** The smallest whole number of MiB with an aligned geometry that has `clustersFor(clusterSize)` clusters. */
export function smallestFat32(sectorSize: number, clustersFor: (clusterSize: number) => number): number {
  const sizes = CLUSTER_SIZES.flatMap(({ clusterSize }, index) => {
    if (clusterSize < sectorSize) return [];
    const clusters = Math.max(clustersFor(clusterSize), SAFE_FAT32_CLUSTERS);
    const usualFrom = clusterSize === sectorSize ? 0 : (CLUSTER_SIZES[index - 1]?.upTo as number) + MiB;
    let size = Math.max(roundUp(clusters * (clusterSize + 2 * FAT32_ENTRY_BYTES), MiB), usualFrom);
    const fits = (): boolean =>
      divide({ size, sectorSize }, clusterSize, DATA_ALIGNMENT_BYTES).clusterCount >= clusters;
    while (size / sectorSize < MAX_SECTORS && !fits()) size += MiB;
    return [size];
  });
  return Math.min(...sizes);
}

function hasClusters(least: number): (geometry: FatGeometry) => boolean {
  return ({ clusterCount }) => clusterCount >= least && clusterCount <= MAX_FAT32_CLUSTERS;
}

/** The reserved sectors take up the slack that aligns the data area. */
function divide({ size: available, sectorSize }: Geometry, clusterSize: number, alignment: number): FatGeometry {
  const size = Math.min(Math.floor(available / sectorSize), MAX_SECTORS) * sectorSize;
  const reserved = MIN_RESERVED_SECTORS * sectorSize;
  const mostClusters = Math.ceil((size - reserved) / (clusterSize + 2 * FAT32_ENTRY_BYTES));
  const fatSize = roundUp((FIRST_CLUSTER + mostClusters) * FAT32_ENTRY_BYTES, sectorSize);
  const dataOffset = roundUp(reserved + 2 * fatSize, alignment);
  return {
    bits: 32,
    size,
    sectorSize,
    clusterSize,
    clusterCount: Math.floor((size - dataOffset) / clusterSize),
    fatOffsets: [dataOffset - 2 * fatSize, dataOffset - fatSize],
    fatSize,
    dataOffset,
    root: FIRST_CLUSTER,
  };
}

export function geometryOf(boot: BootSector): FatGeometry {
  const { BPB_BytsPerSec: sectorSize, BPB_SecPerClus, BPB_RsvdSecCnt, BPB_NumFATs } = boot;
  const demand = (holds: boolean, what: string): void => {
    if (!holds) throw new FormatError(`The FAT boot sector is not valid: it gives ${what}.`);
  };
  demand([512, 1024, 2048, 4096].includes(sectorSize), `sectors of ${sectorSize} bytes`);
  demand(Number.isInteger(Math.log2(BPB_SecPerClus)), `clusters of ${BPB_SecPerClus} sectors`);
  demand(BPB_RsvdSecCnt > 0, 'no reserved sector');
  demand(BPB_NumFATs >= 1 && BPB_NumFATs <= 4, `${BPB_NumFATs} FATs`);

  const size = (boot.BPB_TotSec16 || boot.BPB_TotSec32) * sectorSize;
  const fatSize = (boot.BPB_FATSz16 || boot.BPB_FATSz32) * sectorSize;
  const fatAt = (index: number): number => BPB_RsvdSecCnt * sectorSize + index * fatSize;
  const fixedRoot = { offset: fatAt(BPB_NumFATs), size: boot.BPB_RootEntCnt * SLOT_BYTES };
  const dataOffset = fixedRoot.offset + roundUp(fixedRoot.size, sectorSize);
  const clusterSize = BPB_SecPerClus * sectorSize;
  const clusterCount = Math.floor((size - dataOffset) / clusterSize);
  const bitsIfSmall = clusterCount < MIN_FAT16_CLUSTERS ? 12 : 16;
  // Linux goes by the missing 16-bit size, and mkfs.fat can make a FAT32 with too few clusters.
  const bits = boot.BPB_FATSz16 === 0 ? 32 : bitsIfSmall;
  const most = bits === 32 ? MAX_FAT32_CLUSTERS : MIN_FAT32_CLUSTERS - 1;
  demand(clusterCount > 0 && clusterCount <= most, `${Math.max(clusterCount, 0)} clusters`);
  demand((FIRST_CLUSTER + clusterCount) * bits <= fatSize * 8, 'a FAT that is too small for its clusters');
  demand((bits === 32) === (fixedRoot.size === 0), `${boot.BPB_RootEntCnt} root entries for a FAT${bits}`);

  const mirrored = bits !== 32 || !(boot.BPB_ExtFlags & NO_MIRRORING);
  const active = mirrored ? 0 : boot.BPB_ExtFlags & 0x0f;
  demand(active < BPB_NumFATs, 'an active FAT that does not exist');
  const mirrors = mirrored ? Array.from({ length: BPB_NumFATs - 1 }, (_, index) => fatAt(index + 1)) : [];
  const root = bits === 32 ? boot.BPB_RootClus : fixedRoot;
  const fatOffsets: FatGeometry['fatOffsets'] = [fatAt(active), ...mirrors];
  return { bits, size, sectorSize, clusterSize, clusterCount, fatOffsets, fatSize, dataOffset, root };
}
