import { Refusal } from '../../base/errors';
import { formatSize, roundUp } from '../../base/sizes';
import { type Content, contentOfBytes, contentOfSource, type VolumeFile } from '../../disk/content';
import { type Geometry, sourceOfBytes } from '../../disk/disk';
import { type Extent, zeroExtent } from '../../disk/extent';
import { DOT_SLOTS, writeDots, writeEntry, writeLabel } from './directory';
import { clusterOffset, type FatGeometry, fat32Geometries, smallestFat32 } from './geometry';
import { storedLabel } from './names';
import { ShortNames } from './short-names';
import {
  BOOT_SIGNATURE,
  bootSector,
  END_OF_CHAIN,
  FAT32_ENTRY_BYTES,
  FIRST_CLUSTER,
  FS_INFO_SIGNATURES,
  fsInfo,
  MEDIA_FIXED,
  NO_LABEL,
  SLOT_BYTES,
  UNKNOWN_COUNT,
} from './structures';
import { type Clock, timestampsOf } from './timestamps';
import { type FatTree, type Folder, foldersOf, pathOfChild } from './tree';

export type { FatTree } from './tree';

export interface FatFormat extends Geometry, Clock {
  label: string;
  volumeId: number;
  /** The sectors on the disk before the volume. */
  hiddenSectors: number;
}

const FS_INFO_SECTOR = 1;
const BACKUP_BOOT_SECTOR = 6;
/** The boot record is three sectors long, and so is its backup. */
const BOOT_RECORD_SECTORS = 3;
const JUMP_TO_BOOT_CODE = Buffer.of(0xeb, 0x58, 0x90);
/** `int 18h` asks a BIOS for its next boot device; then `hlt` for ever. */
const BOOT_CODE = Buffer.of(0xcd, 0x18, 0xf4, 0xeb, 0xfd);

/** In whole MiB. The tree also fits every larger volume. */
export function smallestFatSize(tree: FatTree, sectorSize: number): number {
  const sizes = chainSizes(tree);
  return smallestFat32(sectorSize, (clusterSize) => clustersFor(sizes, clusterSize));
}

/** More is used than there is when the tree does not fit. */
export function fatSpace(tree: FatTree, volume: Geometry): { usedBytes: number; capacityBytes: number } {
  const sizes = chainSizes(tree);
  const { clusterSize, clusterCount } = chooseGeometry(sizes, volume) ?? { clusterSize: volume.sectorSize };
  return { usedBytes: clustersFor(sizes, clusterSize) * clusterSize, capacityBytes: (clusterCount ?? 0) * clusterSize };
}

/**
 * Every byte that makes a FAT32 volume of any old contents, as ascending extents: the boot record, both
 * FATs, the root, the files, then the other folders, each in one piece and in the order given. Each file
 * has an extent with its path, also an empty one. FATs and folders are generated when they are read, and
 * folders come last so that a stick is busy with files meanwhile.
 */
export function layOutFat(tree: FatTree, format: FatFormat): Extent[] {
  const chains = chainsOf(tree);
  const sizes = chainSizes(tree, chains);
  const geometry = chooseGeometry(sizes, format);
  if (!geometry || clustersFor(sizes, geometry.clusterSize) > geometry.clusterCount) {
    const needed = formatSize(smallestFatSize(tree, format.sectorSize));
    throw new Refusal(`The contents need a FAT32 volume of ${needed}, and this one has ${formatSize(format.size)}.`);
  }

  // Chain `n` takes the clusters from `starts[n]` up to `starts[n + 1]`.
  const starts = new Uint32Array(sizes.length + 1).fill(FIRST_CLUSTER);
  for (const [chain, size] of sizes.entries()) {
    starts[chain + 1] = (starts[chain] as number) + Math.ceil(size / geometry.clusterSize);
  }
  const firstFree = starts.at(-1) as number;
  const clusterOf = (child: Folder | number): number => starts[chainOf(child, tree)] as number;
  const extentOf = (child: Folder | number): Extent => {
    const offset = clusterOffset(geometry, clusterOf(child));
    if (typeof child === 'number') {
      const { content, path } = tree.files[child] as VolumeFile;
      return { offset, content, path };
    }
    const size = roundUp(child.slots * SLOT_BYTES, geometry.clusterSize);
    const open: Content['open'] = async () => ({
      ...sourceOfBytes(encodeFolder(Buffer.alloc(size), child, tree, format, clusterOf)),
      close: async () => {},
    });
    return { offset, content: { name: `${child.path}/`, size, open } };
  };

  const bootRecord = bootRecordOf(geometry, format, firstFree);
  const fat = fatContent(starts, geometry);
  const zerosUpTo = (end: number, offset: number): Extent[] =>
    offset < end ? [zeroExtent({ offset, size: end - offset })] : [];
  return [
    { offset: 0, content: bootRecord },
    ...zerosUpTo(geometry.fatOffsets[0], bootRecord.size),
    ...geometry.fatOffsets.flatMap((offset) => [
      { offset, content: fat },
      ...zerosUpTo(offset + geometry.fatSize, offset + fat.size),
    ]),
    ...chains.map(extentOf),
  ];
}

/** What takes clusters, in its order on the volume: the root, the files by their indexes, the other folders. */
function chainsOf(tree: FatTree): (Folder | number)[] {
  const folders = foldersOf(tree);
  return [...folders.slice(0, 1), ...tree.files.keys(), ...folders.slice(1)];
}

/** The place of a file or folder among `chainsOf`. */
function chainOf(child: Folder | number, tree: FatTree): number {
  if (typeof child === 'number') return 1 + child;
  return child.parent ? tree.files.length + child.index : 0;
}

function chainSizes(tree: FatTree, chains = chainsOf(tree)): number[] {
  return chains.map((child) =>
    typeof child === 'number' ? (tree.files[child] as VolumeFile).content.size : child.slots * SLOT_BYTES,
  );
}

function clustersFor(sizes: readonly number[], clusterSize: number): number {
  return sizes.reduce((clusters, size) => clusters + Math.ceil(size / clusterSize), 0);
}

/** The best geometry that holds the chains, or failing that the usual one. */
function chooseGeometry(sizes: readonly number[], volume: Geometry): FatGeometry | undefined {
  const legal = fat32Geometries(volume);
  return legal.find(({ clusterSize, clusterCount }) => clustersFor(sizes, clusterSize) <= clusterCount) ?? legal[0];
}

function bootRecordOf(geometry: FatGeometry, format: FatFormat, firstFree: number): Content {
  const { sectorSize } = geometry;
  const freeCount = FIRST_CLUSTER + geometry.clusterCount - firstFree;
  const boot = bootSector.encode({
    BS_jmpBoot: JUMP_TO_BOOT_CODE,
    // The specification recommends this name, as some drivers check it.
    BS_OEMName: 'MSWIN4.1',
    BPB_BytsPerSec: sectorSize,
    BPB_SecPerClus: geometry.clusterSize / sectorSize,
    BPB_RsvdSecCnt: geometry.fatOffsets[0] / sectorSize,
    BPB_NumFATs: geometry.fatOffsets.length,
    BPB_Media: MEDIA_FIXED,
    BPB_SecPerTrk: 32,
    BPB_NumHeads: 64,
    // Only a BIOS reads this, and cannot reach a volume that starts further in.
    BPB_HiddSec: format.hiddenSectors < 2 ** 32 ? format.hiddenSectors : 0,
    BPB_TotSec32: geometry.size / sectorSize,
    BPB_FATSz32: geometry.fatSize / sectorSize,
    BPB_RootClus: FIRST_CLUSTER,
    BPB_FSInfo: FS_INFO_SECTOR,
    BPB_BkBootSec: BACKUP_BOOT_SECTOR,
    BS_DrvNum: 0x80,
    BS_BootSig: 0x29,
    BS_VolID: format.volumeId >>> 0,
    BS_VolLab: storedLabel(format.label) || NO_LABEL,
    BS_FilSysType: 'FAT32',
    BootCode: BOOT_CODE,
    Signature_word: BOOT_SIGNATURE,
  });
  const info = fsInfo.encode({
    ...FS_INFO_SIGNATURES,
    FSI_Free_Count: freeCount,
    FSI_Nxt_Free: freeCount > 0 ? firstFree : UNKNOWN_COUNT,
  });

  const sectors = [boot, info, bootSector.encode({ Signature_word: BOOT_SIGNATURE })];
  const bytes = Buffer.alloc((BACKUP_BOOT_SECTOR + BOOT_RECORD_SECTORS) * sectorSize);
  for (const first of [0, BACKUP_BOOT_SECTOR]) {
    for (const [index, sector] of sectors.entries()) sector.copy(bytes, (first + index) * sectorSize);
  }
  return contentOfBytes('the boot record', bytes);
}

/** The sectors of a FAT that are not all zeros. */
function fatContent(starts: Uint32Array, { sectorSize }: FatGeometry): Content {
  const firstFree = starts.at(-1) as number;
  return contentOfSource('the FAT', {
    size: roundUp(firstFree * FAT32_ENTRY_BYTES, sectorSize),
    async read(into, offset) {
      const first = Math.floor(offset / FAT32_ENTRY_BYTES);
      const end = Math.ceil((offset + into.length) / FAT32_ENTRY_BYTES);
      const entries = new DataView(new ArrayBuffer((end - first) * FAT32_ENTRY_BYTES));
      const set = (cluster: number, value: number): void => {
        if (cluster >= first && cluster < end) entries.setUint32((cluster - first) * FAT32_ENTRY_BYTES, value, true);
      };
      for (let cluster = first; cluster < Math.min(end, firstFree); cluster++) set(cluster, cluster + 1);
      for (const start of starts) set(start - 1, END_OF_CHAIN);
      set(0, (END_OF_CHAIN & ~0xff) | MEDIA_FIXED);
      Buffer.from(entries.buffer).copy(into, 0, offset % FAT32_ENTRY_BYTES);
    },
  });
}

function encodeFolder(
  into: Buffer,
  folder: Folder,
  tree: FatTree,
  format: FatFormat,
  clusterOf: (child: Folder | number) => number,
): Buffer {
  const { parent, children } = folder;
  const now = timestampsOf(format);
  const label = storedLabel(format.label);
  if (parent) writeDots(into, clusterOf(folder), parent.parent ? clusterOf(parent) : 0, now);
  else if (label) writeLabel(into, 0, label, now);

  const labelSlots = label ? 1 : 0;
  let slot = parent ? DOT_SLOTS : labelSlots;
  const names = children.map((child) => pathOfChild(child, tree).slice(folder.path.length + 1));
  const shortNames = new ShortNames(names);
  for (const [index, child] of children.entries()) {
    const name = names[index] as string;
    const content = typeof child === 'number' ? (tree.files[child] as VolumeFile).content : undefined;
    const firstCluster = content?.size === 0 ? 0 : clusterOf(child);
    const pointer = { isDirectory: !content, firstCluster, size: content?.size ?? 0 };
    const times = content ? timestampsOf(format, content.modified) : now;
    slot = writeEntry(into, slot, { name, shortName: shortNames.assign(name) }, pointer, times);
  }
  return into;
}
