import { FormatError } from '../../base/errors';
import { type ByteSource, readBytes } from '../../disk/disk';
import type { ValuesOf } from '../struct';
import { bootRecord, DESCRIPTOR_TYPE, descriptorHeader, SECTOR_BYTES, volumeDescriptor } from './structures';

const FIRST_DESCRIPTOR_SECTOR = 16;
const MAX_DESCRIPTORS = 64;
const JOLIET_ESCAPES = /^%\/[@CE]/;

export type VolumeDescriptor = ValuesOf<typeof volumeDescriptor>;

export interface Descriptors {
  primary: VolumeDescriptor;
  joliet?: VolumeDescriptor;
  /** The sector of El Torito's boot catalog. */
  bootCatalog?: number;
}

/** The name of the standard that the first descriptor follows: `CD001` for ISO 9660, `BEA01` for UDF alone. */
export async function standardOf(source: ByteSource): Promise<string | undefined> {
  const offset = FIRST_DESCRIPTOR_SECTOR * SECTOR_BYTES;
  if (source.size < offset + descriptorHeader.size) return undefined;
  return descriptorHeader.read(await readBytes(source, offset, descriptorHeader.size)).standardIdentifier;
}

export async function readDescriptors(source: ByteSource): Promise<Descriptors> {
  const found: Partial<Descriptors> = {};
  for (let index = 0; index < MAX_DESCRIPTORS; index++) {
    const offset = (FIRST_DESCRIPTOR_SECTOR + index) * SECTOR_BYTES;
    if (offset + SECTOR_BYTES > source.size) break;
    const sector = await readBytes(source, offset, SECTOR_BYTES);
    const { type, standardIdentifier } = descriptorHeader.read(sector);
    if (standardIdentifier !== 'CD001' || type === DESCRIPTOR_TYPE.terminator) break;

    if (type === DESCRIPTOR_TYPE.primary) found.primary ??= volumeDescriptor.read(sector);
    if (type === DESCRIPTOR_TYPE.supplementary) {
      const descriptor = volumeDescriptor.read(sector);
      if (JOLIET_ESCAPES.test(descriptor.escapeSequences)) found.joliet ??= descriptor;
    }
    if (type === DESCRIPTOR_TYPE.bootRecord) {
      const { bootSystemIdentifier, bootCatalog } = bootRecord.read(sector);
      if (bootSystemIdentifier.startsWith('EL TORITO SPECIFICATION')) found.bootCatalog ??= bootCatalog;
    }
  }

  const { primary } = found;
  if (!primary) throw new FormatError('It has no primary volume descriptor.');
  if (primary.logicalBlockSize !== SECTOR_BYTES) {
    throw new FormatError(`Its blocks have ${primary.logicalBlockSize} bytes, not ${SECTOR_BYTES}.`);
  }
  return { ...found, primary };
}

/** ISO 9660 has no UUID, so GRUB and blkid make one of the volume's date: `2024-03-01-16-44-06-00`. */
export function uuidOf({ modificationDate, creationDate }: VolumeDescriptor): string | undefined {
  const date = [modificationDate, creationDate].find((digits) => /^(?!0{16})\d{16}/.test(digits));
  return date?.slice(0, 16).replace(/(?<=^\d{4}(?:\d\d)*)(?=\d)/g, '-');
}
