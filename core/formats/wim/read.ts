import { FormatError } from '../../base/errors';
import { formatSize, MiB } from '../../base/sizes';
import { type ByteSource, readBytes } from '../../disk/disk';
import type { ValuesOf } from '../struct';
import { Header, HeaderFlag, IMAGE_TAG, ResourceFlag, type ResourceHeader, TableEntry } from './structures';

/** An install image with every edition has about a hundred thousand. */
const MAX_RESOURCES = 500_000;
const MAX_XML_BYTES = 4 * MiB;

export interface Wim {
  source: ByteSource;
  header: ValuesOf<typeof Header>;
  /** The description of the images, with its byte-order mark. */
  xml: string;
}

export async function openWim(source: ByteSource): Promise<Wim> {
  const header = Header.read(await readBytes(source, 0, Math.min(Header.size, source.size)));
  if (header.ImageTag !== IMAGE_TAG || header.cbSize !== Header.size) throw new FormatError('It has no WIM header.');
  if (header.dwFlags & HeaderFlag.writeInProgress) throw new FormatError('The program that wrote it did not finish.');
  const xml = await readPlain(source, header.rhXmlData, MAX_XML_BYTES, 'description');
  return { source, header, xml: xml.toString('utf16le') };
}

/** The bytes of the offset table: one `TableEntry` for each resource. */
export async function readOffsetTable({ source, header }: Wim): Promise<Buffer> {
  const table = await readPlain(source, header.rhOffsetTable, MAX_RESOURCES * TableEntry.size, 'offset table');
  if (table.length === 0 || table.length % TableEntry.size) throw new FormatError('Its offset table is damaged.');
  return table;
}

/** What Setup calls each image, such as "Windows 11 Pro". */
export function imageNames({ xml }: Wim): string[] {
  return xml
    .split('<IMAGE ')
    .slice(1)
    .flatMap((image) => (/<DISPLAYNAME>([^<]{1,200})</.exec(image) ?? /<NAME>([^<]{1,200})</.exec(image))?.[1] ?? []);
}

function readPlain(
  source: ByteSource,
  { Offset, Size, Flags }: ValuesOf<typeof ResourceHeader>,
  limit: number,
  what: string,
): Promise<Buffer> {
  if (Offset + Size > source.size) throw new FormatError(`It is cut short: its ${what} lies beyond its end.`);
  if (Size > limit) throw new FormatError(`Its ${what} is larger than ${formatSize(limit)}.`);
  if (Flags & ResourceFlag.compressed) throw new FormatError(`Its ${what} is compressed.`);
  return readBytes(source, Offset, Size);
}
