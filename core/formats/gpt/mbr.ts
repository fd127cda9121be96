import type { Range } from '../../disk/disk';
import { bytes, struct, u8, u16, u32 } from '../struct';

const PartitionRecord = struct('MBR partition record', {
  BootIndicator: u8,
  StartingCHS: bytes(3),
  OSType: u8,
  EndingCHS: bytes(3),
  StartingLBA: u32,
  SizeInLBA: u32,
});

const Mbr = struct('master boot record', {
  BootCode: bytes(440),
  UniqueMBRDiskSignature: u32,
  Unknown: u16,
  PartitionRecords: bytes(4 * PartitionRecord.size),
  Signature: u16,
});

export const MBR_BYTES = Mbr.size;
export const GPT_PROTECTIVE = 0xee;
const SIGNATURE = 0xaa55;

export interface MbrPartition extends Range {
  type: number;
}

/** What stands in a CHS field when the address is to be taken from the LBA field. */
const NO_CHS = Buffer.of(0xfe, 0xff, 0xff);

export function encodeMbr(
  table: { signature: number; partitions: readonly MbrPartition[] },
  sectorSize: number,
): Buffer {
  const records = table.partitions.map(({ type, offset, size }) =>
    PartitionRecord.encode({
      StartingCHS: NO_CHS,
      OSType: type,
      EndingCHS: NO_CHS,
      StartingLBA: offset / sectorSize,
      SizeInLBA: size / sectorSize,
    }),
  );
  return Mbr.encode({
    UniqueMBRDiskSignature: table.signature,
    PartitionRecords: Buffer.concat(records),
    Signature: SIGNATURE,
  });
}

export function encodeProtectiveMbr(sectors: number): Buffer {
  return Mbr.encode({
    PartitionRecords: PartitionRecord.encode({
      StartingCHS: Buffer.of(0, 2, 0),
      OSType: GPT_PROTECTIVE,
      EndingCHS: Buffer.of(0xff, 0xff, 0xff),
      StartingLBA: 1,
      SizeInLBA: Math.min(sectors - 1, 0xffffffff),
    }),
    Signature: SIGNATURE,
  });
}

/** The primary partitions in use, or undefined when the sector holds no partition table. */
export function parseMbr(sector: Buffer, sectorSize: number): MbrPartition[] | undefined {
  const { PartitionRecords, Signature } = Mbr.read(sector);
  const records = [0, 1, 2, 3].map((slot) => PartitionRecord.read(PartitionRecords, slot * PartitionRecord.size));
  // A file system's boot sector ends in the same signature, but has code where the records would be.
  if (Signature !== SIGNATURE || records.some(({ BootIndicator }) => BootIndicator & 0x7f)) return undefined;
  return records
    .filter(({ SizeInLBA }) => SizeInLBA > 0)
    .map(({ OSType, StartingLBA, SizeInLBA }) => ({
      type: OSType,
      offset: StartingLBA * sectorSize,
      size: SizeInLBA * sectorSize,
    }));
}
