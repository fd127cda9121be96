import { formatSize } from '../../base/sizes';
import { readBytes } from '../../disk/disk';
import type { FatFindings } from './findings';
import { MIN_FAT32_CLUSTERS } from './geometry';
import {
  BOOT_SIGNATURE,
  bootSector,
  CLEAN_SHUTDOWN,
  FS_INFO_SIGNATURES,
  fsInfo,
  MOUNTED_FLAG,
  NO_MIRRORING,
  UNKNOWN_COUNT,
} from './structures';
import type { TableScan } from './table-scan';
import type { FatVolume } from './volume';

/** The boot sector, its backup, FSInfo and the FATs' first two entries. */
export async function checkBootRecord(volume: FatVolume, tables: TableScan, findings: FatFindings): Promise<void> {
  const { boot, geometry, source } = volume;
  if (boot.Signature_word !== BOOT_SIGNATURE) findings.fail('The boot sector has lost its signature.');
  if (geometry.size > source.size) {
    findings.fail(`The boot sector claims ${formatSize(geometry.size - source.size)} more than the partition has.`);
  }
  if (tables.heads.some(([media]) => (media & 0xff) !== boot.BPB_Media)) {
    findings.fail('A FAT and the boot sector name different media types.');
  }
  if (boot.BPB_Media !== 0xf0 && boot.BPB_Media < 0xf8) findings.fail('The boot sector names no valid media type.');
  if (![0xeb, 0xe9].includes(boot.BS_jmpBoot.readUInt8())) {
    findings.fail('The boot sector does not start with a jump, without which some drivers pass it over.');
  }
  if (geometry.bits !== 32) return;

  // EDK II, which most firmware is made from, refuses both.
  if (boot.BPB_FSVer !== 0) findings.fail('The boot sector names a version of FAT32 that firmware does not read.');
  if (boot.BPB_ExtFlags & NO_MIRRORING)
    findings.fail('Only one FAT is marked as in use, which firmware does not accept.');
  if (geometry.clusterCount < MIN_FAT32_CLUSTERS) {
    findings.fail(`The volume has ${geometry.clusterCount} clusters, too few for firmware to take it for FAT32.`);
  }
  if (boot.BS_Reserved1 & MOUNTED_FLAG || tables.heads.some(([, flags]) => !(flags & CLEAN_SHUTDOWN))) {
    findings.warn('The volume is marked as in use: it is mounted, or was unplugged without being ejected.');
  }
  await checkBackup(volume, findings);
  await checkFsInfo(volume, tables, findings);
}

/** Where a sector that the boot sector points to is, if it is among the reserved ones. */
export function reservedOffset({ boot, geometry }: FatVolume, sector: number): number | undefined {
  return sector > 0 && sector < boot.BPB_RsvdSecCnt ? sector * geometry.sectorSize : undefined;
}

async function checkBackup(volume: FatVolume, findings: FatFindings): Promise<void> {
  const { boot, source, geometry } = volume;
  const offset = reservedOffset(volume, boot.BPB_BkBootSec);
  if (offset === undefined) return findings.warn('The volume has no backup boot sector.');
  const primary = await readBytes(source, 0, geometry.sectorSize);
  const backup = await readBytes(source, offset, geometry.sectorSize);
  // Drivers set the flag in the first copy alone.
  bootSector.write({ BS_Reserved1: boot.BS_Reserved1 }, backup);
  if (backup.equals(primary)) return;
  for (const sector of [primary, backup]) bootSector.write({ BS_VolLab: '' }, sector);
  findings.fail('The boot sector and its backup differ.', { mendable: backup.equals(primary) });
}

async function checkFsInfo(volume: FatVolume, { freeCount }: TableScan, findings: FatFindings): Promise<void> {
  const offset = reservedOffset(volume, volume.boot.BPB_FSInfo);
  if (offset === undefined) return findings.warn('The volume has no FSInfo sector.');
  const info = fsInfo.read(await readBytes(volume.source, offset, fsInfo.size));
  if (Object.entries(FS_INFO_SIGNATURES).some(([name, value]) => info[name as keyof typeof info] !== value)) {
    findings.fail('The FSInfo sector has lost its signature.', { mendable: true });
  } else if (info.FSI_Free_Count !== UNKNOWN_COUNT && info.FSI_Free_Count !== freeCount) {
    findings.warn(`The FSInfo sector counts ${info.FSI_Free_Count} free clusters, and the FAT has ${freeCount}.`, {
      mendable: true,
    });
  }
}
