import { FormatError, unlessDamaged } from '../base/errors';
import { type Content, contentOfPieces } from '../disk/content';
import { type ByteSource, checkRange, joinPieces } from '../disk/disk';
import { type FatVolume, openFat } from '../formats/fat/volume';
import type { Descriptors } from '../formats/iso9660/descriptors';
import { type BootImage, readBootCatalog } from '../formats/iso9660/el-torito';
import { type IsoVolume, openIso9660 } from '../formats/iso9660/volume';
import type { MenuMedium } from '../formats/menus/menu';
import { hybridPartitions } from './completeness';

const ESP_TYPE = 0xef;

/** In the order in which a main item is chosen. */
export const BOOT_PROGRAMS = {
  x64: '/EFI/BOOT/BOOTX64.EFI',
  aa64: '/EFI/BOOT/BOOTAA64.EFI',
  ia32: '/EFI/BOOT/BOOTIA32.EFI',
};

/** An ISO as its boot loader sees it: the ISO 9660 volume, and behind it the FAT image that firmware starts from. */
export interface IsoMedium extends MenuMedium {
  /** That of the file. */
  name: string;
  size: number;
  volume: IsoVolume;
  efiImage?: FatVolume;
  bootImages: BootImage[];
}

export async function openMedium(iso: Content, source: ByteSource, descriptors: Descriptors): Promise<IsoMedium> {
  const volume = await openIso9660(source, descriptors);
  const { bootCatalog } = descriptors;
  // The stick does not boot through El Torito, so an ISO with a menu of its own can do without what is damaged there.
  const catalog = bootCatalog === undefined ? [] : await unlessDamaged(readBootCatalog(source, bootCatalog));
  const bootImages = catalog ?? [];
  const efiImage = await openEfiImage(source, bootImages);

  // Links give one kernel several names. It stays one `Content`, so that it is copied once.
  const files = new Map<string, Content>();
  const find = async (path: string): Promise<Content | undefined> => {
    const entry = await volume.find(path);
    if (entry?.kind !== 'file') return findInFat(efiImage, path);
    if (entry.encoding) throw new FormatError(`${path} is stored with ${entry.encoding}, which cannot be read here.`);
    if (entry.ranges.some(({ offset, size }) => offset + size > source.size)) {
      throw new FormatError(`${path} lies beyond the end of the ISO.`);
    }
    const key = JSON.stringify(entry.ranges);
    const content = files.get(key) ?? contentOfPieces(`${path} of ${iso.name}`, iso, entry.ranges);
    files.set(key, content);
    return content;
  };

  const list = async (path: string): Promise<string[] | undefined> => {
    const inIso = (await volume.find(path))?.kind === 'directory';
    const inImage = efiImage && (await unlessDamaged(efiImage.find(path)))?.isDirectory;
    if (!inIso && !inImage) return undefined;
    const names = (await volume.list(path)).map(({ name }) => name);
    const folded = new Set(names.map((name) => name.toLowerCase()));
    const more = (inImage && (await unlessDamaged(efiImage.list(path)))) || [];
    return [...names, ...more.map(({ name }) => name).filter((name) => !folded.has(name.toLowerCase()))];
  };

  let architecture: string | undefined;
  for (const [name, path] of Object.entries(BOOT_PROGRAMS)) architecture ??= (await find(path)) && name;
  const { label, uuid } = volume;
  const { name, size } = iso;
  return { name, size, label, uuid, architecture: architecture ?? 'x64', volume, efiImage, bootImages, find, list };
}

export async function findInFat(fat: FatVolume | undefined, path: string): Promise<Content | undefined> {
  const entry = await fat?.find(path);
  if (!fat || !entry || entry.isDirectory) return undefined;
  for (const { offset, size } of await fat.ranges(entry)) checkRange(fat.source, offset, size);
  return fat.content(entry);
}

async function openEfiImage(source: ByteSource, bootImages: BootImage[]): Promise<FatVolume | undefined> {
  const partitions = (await hybridPartitions(source)).filter(({ type }) => type === ESP_TYPE);
  for (const { offset } of [...bootImages.filter(({ efi }) => efi), ...partitions]) {
    const fat = await unlessDamaged(openFat(joinPieces(source, [{ offset, size: Math.max(source.size - offset, 0) }])));
    if (fat) return fat;
  }
  return undefined;
}
