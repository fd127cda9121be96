import { FormatError } from '../../base/errors';
import { bytes, type Struct, struct, u8, u16, u32, u64, type ValuesOf } from '../struct';

// ECMA-167, parts 3 and 4, as OSTA's UDF restricts them. Each descriptor is declared up to the last field that is read.

/** Both the sector and the logical block of an optical disc. */
export const BLOCK_BYTES = 2048;

export const TagIdentifier = {
  anchor: 2,
  partition: 5,
  logicalVolume: 6,
  terminator: 8,
  fileSet: 256,
  fileIdentifier: 257,
  allocationExtent: 258,
  fileEntry: 261,
  extendedFileEntry: 266,
} as const;

export const Tag = struct('UDF descriptor tag', {
  TagIdentifier: u16,
  DescriptorVersion: u16,
  TagChecksum: u8,
  Reserved: u8,
  TagSerialNumber: u16,
  DescriptorCRC: u16,
  DescriptorCRCLength: u16,
  TagLocation: u32,
});

/** Both extent_ad and short_ad. In a file's extent, the top two bits of the length are its type. */
export const ShortAd = struct('UDF extent', { ExtentLength: u32, ExtentLocation: u32 });

export const LongAd = struct('UDF extent', {
  ExtentLength: u32,
  ExtentLocation: u32,
  PartitionReferenceNumber: u16,
  ImplementationUse: bytes(6),
});

export type Address = Pick<ValuesOf<typeof LongAd>, 'ExtentLocation' | 'PartitionReferenceNumber'>;

export const Anchor = struct('UDF anchor', {
  DescriptorTag: Tag,
  MainVolumeDescriptorSequenceExtent: ShortAd,
  ReserveVolumeDescriptorSequenceExtent: ShortAd,
});

export const PartitionDescriptor = struct('UDF partition descriptor', {
  DescriptorTag: Tag,
  VolumeDescriptorSequenceNumber: u32,
  PartitionFlags: u16,
  PartitionNumber: u16,
  PartitionContents: bytes(32),
  PartitionContentsUse: bytes(128),
  AccessType: u32,
  PartitionStartingLocation: u32,
  PartitionLength: u32,
});

export const LogicalVolumeDescriptor = struct('UDF logical volume descriptor', {
  DescriptorTag: Tag,
  VolumeDescriptorSequenceNumber: u32,
  DescriptorCharacterSet: bytes(64),
  LogicalVolumeIdentifier: bytes(128),
  LogicalBlockSize: u32,
  DomainIdentifier: bytes(32),
  LogicalVolumeContentsUse: LongAd,
  MapTableLength: u32,
  NumberOfPartitionMaps: u32,
  ImplementationIdentifier: bytes(32),
  ImplementationUse: bytes(128),
  IntegritySequenceExtent: ShortAd,
});

export const PartitionMap = struct('UDF partition map', {
  PartitionMapType: u8,
  PartitionMapLength: u8,
  VolumeSequenceNumber: u16,
  PartitionNumber: u16,
});

export const FileSetDescriptor = struct('UDF file set descriptor', {
  DescriptorTag: Tag,
  TimesLevelsAndIdentifiers: bytes(384),
  RootDirectoryICB: LongAd,
});

export const Timestamp = struct('UDF timestamp', {
  TypeAndTimeZone: u16,
  Year: u16,
  Month: u8,
  Day: u8,
  Hour: u8,
  Minute: u8,
  Second: u8,
  Fractions: bytes(3),
});

const IcbTag = struct('UDF ICB tag', {
  PriorRecordedNumberOfDirectEntries: u32,
  StrategyType: u16,
  StrategyParameter: u16,
  MaximumNumberOfEntries: u16,
  Reserved: u8,
  FileType: u8,
  ParentICBLocation: bytes(6),
  Flags: u16,
});

function fileEntry(bytesBeforeTime: number, bytesAfterTime: number) {
  return struct('UDF file entry', {
    DescriptorTag: Tag,
    ICBTag: IcbTag,
    OwnerPermissionsAndRecords: bytes(20),
    InformationLength: u64,
    SizesAndAccessTime: bytes(bytesBeforeTime),
    ModificationDateAndTime: Timestamp,
    TimesAndIdentifiers: bytes(bytesAfterTime),
    LengthOfExtendedAttributes: u32,
    LengthOfAllocationDescriptors: u32,
  });
}

export const FileEntry = fileEntry(20, 72);
export const ExtendedFileEntry = fileEntry(28, 104);

export const AllocationExtentDescriptor = struct('UDF allocation extent descriptor', {
  DescriptorTag: Tag,
  PreviousAllocationExtentLocation: u32,
  LengthOfAllocationDescriptors: u32,
});

export const FileIdentifierDescriptor = struct('UDF file identifier', {
  DescriptorTag: Tag,
  FileVersionNumber: u16,
  FileCharacteristics: u8,
  LengthOfFileIdentifier: u8,
  ICB: LongAd,
  LengthOfImplementationUse: u16,
});

/** The identifier of the descriptor that starts the bytes, or undefined if it fails its checksum or its CRC. */
export function identify(descriptor: Buffer): number | undefined {
  if (descriptor.length < Tag.size) return undefined;
  const tag = Tag.read(descriptor);
  const checksum = descriptor.subarray(0, Tag.size).reduce((total, byte) => total + byte, -tag.TagChecksum) & 0xff;
  const covered = descriptor.subarray(Tag.size, Tag.size + tag.DescriptorCRCLength);
  return checksum === tag.TagChecksum && crcItu(covered) === tag.DescriptorCRC ? tag.TagIdentifier : undefined;
}

export function readTagged<T>(layout: Struct<T>, identifier: number, descriptor: Buffer, what: string): T {
  if (identify(descriptor) !== identifier) throw new FormatError(`The UDF ${what} is damaged.`);
  return layout.read(descriptor);
}

function crcItu(data: Buffer): number {
  let crc = 0;
  for (const byte of data) {
    let x = (crc >> 8) ^ byte;
    x ^= x >> 4;
    crc = ((crc << 8) ^ (x << 12) ^ (x << 5) ^ x) & 0xffff;
  }
  return crc;
}

/** OSTA compressed Unicode: a first byte of 8 means Latin-1, and of 16 big-endian UTF-16. */
export function decodeName(name: Buffer): string | undefined {
  if (name[0] === 8) return name.toString('latin1', 1);
  return name[0] === 16 && name.length % 2 ? Buffer.from(name.subarray(1)).swap16().toString('utf16le') : undefined;
}

const NO_TIME_ZONE = -2047;

export function decodeTime(time: ValuesOf<typeof Timestamp>): Date | undefined {
  if (time.Year < 1970 || time.Year > 9999) return undefined;
  const zone = (time.TypeAndTimeZone << 20) >> 20;
  const minute = time.Minute - (zone === NO_TIME_ZONE ? 0 : zone);
  return new Date(Date.UTC(time.Year, time.Month - 1, time.Day, time.Hour, minute, time.Second));
}
