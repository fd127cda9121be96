import { FormatError } from '../../base/errors';
import { type ByteSource, readBytes } from '../../disk/disk';
import { catalogEntry, catalogHeader, SECTOR_BYTES } from './structures';

const HEADER_ID = { validation: 0x01, section: 0x90, lastSection: 0x91 } as const;
const BOOTABLE = 0x88;
const PLATFORM_EFI = 0xef;

/** The catalog's sector count has 16 bits and is wrong for a large image, so no size is given. */
export interface BootImage {
  efi: boolean;
  offset: number;
}

export async function readBootCatalog(source: ByteSource, sector: number): Promise<BootImage[]> {
  const catalog = await readBytes(source, sector * SECTOR_BYTES, SECTOR_BYTES);
  if (catalogHeader.read(catalog).headerId !== HEADER_ID.validation) {
    throw new FormatError('Its El Torito boot catalog has no validation entry.');
  }
  const headerIds: number[] = Object.values(HEADER_ID);
  const images: BootImage[] = [];
  for (let at = 0, efi = false; at < catalog.length; at += catalogEntry.size) {
    const { headerId, platformId } = catalogHeader.read(catalog, at);
    const { bootIndicator, loadRba } = catalogEntry.read(catalog, at);
    if (headerIds.includes(headerId)) efi = platformId === PLATFORM_EFI;
    else if (bootIndicator === BOOTABLE) {
      images.push({ efi, offset: loadRba * SECTOR_BYTES });
    }
  }
  return images;
}
