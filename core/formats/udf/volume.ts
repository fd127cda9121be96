import { FormatError } from '../../base/errors';
import { formatSize } from '../../base/sizes';
import { type ByteSource, type Range, readBytes } from '../../disk/disk';
import {
  type Address,
  Anchor,
  BLOCK_BYTES,
  decodeName,
  FileSetDescriptor,
  identify,
  LogicalVolumeDescriptor,
  PartitionDescriptor,
  PartitionMap,
  readTagged,
  TagIdentifier,
} from './structures';

const FIRST_RECOGNITION_SECTOR = 16;
const ANCHOR_SECTOR = 256;
const MAX_DESCRIPTORS = 64;
const PHYSICAL_PARTITION = 1;

export interface UdfVolume {
  source: ByteSource;
  label: string;
  root: Address;
  /** Where in the source an extent lies. Throws if it leaves its partition. */
  locate(address: Address, size: number): Range;
}

/** Whether the volume recognition sequence announces UDF. The first 256 KiB of an image are enough to tell. */
export async function isUdf(source: ByteSource): Promise<boolean> {
  const end = Math.min(FIRST_RECOGNITION_SECTOR + MAX_DESCRIPTORS, Math.floor(source.size / BLOCK_BYTES));
  for (let sector = FIRST_RECOGNITION_SECTOR; sector < end; sector++) {
    const standard = (await readSector(source, sector)).toString('latin1', 1, 6);
    if (standard === 'NSR02' || standard === 'NSR03') return true;
    if (!['CD001', 'BEA01', 'BOOT2', 'CDW02'].includes(standard)) break;
  }
  return false;
}

/** Opens UDF 1.02 to 2.01 as discs are mastered: 2048-byte blocks and physical partitions. */
export async function openUdf(source: ByteSource): Promise<UdfVolume> {
  const anchor = readTagged(Anchor, TagIdentifier.anchor, await readSector(source, ANCHOR_SECTOR), 'anchor');
  const descriptors =
    (await readSequence(source, anchor.MainVolumeDescriptorSequenceExtent)) ??
    (await readSequence(source, anchor.ReserveVolumeDescriptorSequenceExtent));
  if (!descriptors) throw new FormatError('Both copies of the UDF volume descriptors are damaged.');

  const volume = LogicalVolumeDescriptor.read(descriptors.volume);
  if (volume.LogicalBlockSize !== BLOCK_BYTES) {
    throw new FormatError(`Its UDF blocks are ${volume.LogicalBlockSize} bytes long, and a disc's are ${BLOCK_BYTES}.`);
  }
  const partitions: Range[] = [];
  for (let index = 0; index < volume.NumberOfPartitionMaps; index++) {
    const map = PartitionMap.read(descriptors.volume, LogicalVolumeDescriptor.size + index * PartitionMap.size);
    if (map.PartitionMapType !== PHYSICAL_PARTITION) {
      throw new FormatError('It has a virtual, sparable or metadata partition (UDF 2.50), which is not supported.');
    }
    const partition = descriptors.partitions.get(map.PartitionNumber);
    if (!partition) throw new FormatError(`UDF partition ${map.PartitionNumber} is not described.`);
    if (partition.offset + partition.size > source.size) throw cutShort(source, partition.offset + partition.size);
    partitions.push(partition);
  }

  const locate = ({ ExtentLocation, PartitionReferenceNumber }: Address, size: number): Range => {
    const partition = partitions[PartitionReferenceNumber];
    const offset = ExtentLocation * BLOCK_BYTES;
    if (!partition || offset + size > partition.size) throw new FormatError('A UDF extent lies outside its partition.');
    return { offset: partition.offset + offset, size };
  };
  const fileSet = await readBlock({ source, locate }, volume.LogicalVolumeContentsUse);
  const { RootDirectoryICB } = readTagged(FileSetDescriptor, TagIdentifier.fileSet, fileSet, 'file set descriptor');
  // The last byte of a fixed-width name is its length.
  const name = volume.LogicalVolumeIdentifier;
  return { source, locate, root: RootDirectoryICB, label: decodeName(name.subarray(0, name.at(-1))) ?? '' };
}

export function readBlock({ source, locate }: Pick<UdfVolume, 'source' | 'locate'>, at: Address): Promise<Buffer> {
  return readBytes(source, locate(at, BLOCK_BYTES).offset, BLOCK_BYTES);
}

function readSector(source: ByteSource, sector: number): Promise<Buffer> {
  if ((sector + 1) * BLOCK_BYTES > source.size) throw cutShort(source, (sector + 1) * BLOCK_BYTES);
  return readBytes(source, sector * BLOCK_BYTES, BLOCK_BYTES);
}

function cutShort({ size }: ByteSource, needed: number): FormatError {
  return new FormatError(`It is cut short: at least ${formatSize(needed - size)} are missing from its end.`);
}

/** Undefined if the sequence is damaged. A later descriptor replaces an earlier one. */
async function readSequence(
  source: ByteSource,
  { ExtentLocation, ExtentLength }: { ExtentLocation: number; ExtentLength: number },
): Promise<{ volume: Buffer; partitions: Map<number, Range> } | undefined> {
  const partitions = new Map<number, Range>();
  let volume: Buffer | undefined;
  for (let index = 0; index < Math.min(ExtentLength / BLOCK_BYTES, MAX_DESCRIPTORS); index++) {
    const sector = await readSector(source, ExtentLocation + index);
    const identifier = identify(sector);
    if (identifier === undefined) return undefined;
    if (identifier === TagIdentifier.terminator) break;
    if (identifier === TagIdentifier.logicalVolume) volume = sector;
    if (identifier === TagIdentifier.partition) {
      const { PartitionNumber, PartitionStartingLocation, PartitionLength } = PartitionDescriptor.read(sector);
      partitions.set(PartitionNumber, {
        offset: PartitionStartingLocation * BLOCK_BYTES,
        size: PartitionLength * BLOCK_BYTES,
      });
    }
  }
  return volume && { volume, partitions };
}
