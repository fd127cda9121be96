import { FormatError, Refusal } from '../../base/errors';
import { formatSize, sum } from '../../base/sizes';
import type { Piece, Range } from '../../disk/disk';
import { readOffsetTable, type Wim } from './read';
import { Header, HeaderFlag, ResourceFlag, ResourceHeader, TableEntry } from './structures';

/** The description states its file's size, and that number can grow by this much. */
const XML_GROWTH_BYTES = 32;
const MAX_PARTS = 999;
const NO_RESOURCE = ResourceHeader.read(Buffer.alloc(ResourceHeader.size));

interface Resource extends Range {
  /** Where its entry lies in the offset table. */
  entryOffset: number;
  isMetadata: boolean;
}

/**
 * The parts of a split WIM, none over `limit` bytes, each as pieces of the original. A part is a header, whole
 * resources, their offset table and the description. Resources are copied as they are, never decompressed.
 */
export async function splitWim(wim: Wim, limit: number): Promise<Piece[][]> {
  if (wim.header.usTotalParts !== 1) throw new Refusal('It is itself one part of a split image.');
  const table = await readOffsetTable(wim);
  const resources = resourcesOf(wim, table);
  const room = limit - Header.size - wim.xml.length * 2 - XML_GROWTH_BYTES;
  const cost = ({ size }: Resource): number => size + TableEntry.size;

  // Readers look for every image's metadata in the first part, and number the images by its order in the table.
  let part = resources.filter(({ isMetadata }) => isMetadata);
  let used = sum(part.map(cost));
  if (part.length < wim.header.dwImageCount) throw new FormatError('It lacks the metadata of one of its images.');
  if (used > room) throw new Refusal(`Its images' metadata must stay in one part, and takes ${formatSize(used)}.`);
  const parts = [part];
  for (const resource of resources.filter(({ isMetadata }) => !isMetadata).sort(byOffset)) {
    if (cost(resource) > room) {
      throw new Refusal(`One file in it takes ${formatSize(resource.size)}, and a file cannot span two parts.`);
    }
    if (used + cost(resource) > room) {
      part = [];
      used = 0;
      if (parts.push(part) > MAX_PARTS) throw new Refusal(`It would take more than ${MAX_PARTS} parts.`);
    }
    part.push(resource);
    used += cost(resource);
  }
  return parts.map((held, index) => encodePart(wim, table, held, index + 1, parts.length));
}

const byOffset = (a: Range, b: Range): number => a.offset - b.offset || a.size - b.size;

function resourcesOf({ source }: Wim, table: Buffer): Resource[] {
  const resources: Resource[] = [];
  for (let entryOffset = 0; entryOffset < table.length; entryOffset += TableEntry.size) {
    const { Offset, Size, Flags } = TableEntry.read(table, entryOffset).Base;
    if (Flags & ResourceFlag.solid) {
      throw new Refusal('It is solid-compressed, as ESD files are, so its files cannot be parted.');
    }
    if (Offset + Size > source.size) throw new FormatError('It is cut short: one of its files lies beyond its end.');
    resources.push({ offset: Offset, size: Size, entryOffset, isMetadata: Boolean(Flags & ResourceFlag.metadata) });
  }
  let free = Header.size;
  for (const { offset, size } of resources.filter(({ size }) => size > 0).sort(byOffset)) {
    if (offset < free) throw new FormatError('Its offset table is damaged: two resources overlap.');
    free = offset + size;
  }
  return resources;
}

function encodePart(wim: Wim, oldTable: Buffer, held: Resource[], usPartNumber: number, usTotalParts: number): Piece[] {
  const table = Buffer.alloc(held.length * TableEntry.size);
  const ranges: { offset: number; size: number }[] = [];
  let end = Header.size;
  held.forEach(({ offset, size, entryOffset }, index) => {
    const at = index * TableEntry.size;
    oldTable.copy(table, at, entryOffset, entryOffset + TableEntry.size);
    ResourceHeader.write({ Offset: end }, table, at);
    TableEntry.write({ usPartNumber }, table, at);
    end += size;
    // Neighbours are joined, so that a hundred thousand resources are read as a few long ranges.
    const last = ranges.at(-1);
    if (last && last.offset + last.size === offset) last.size += size;
    else ranges.push({ offset, size });
  });

  const xmlOffset = end + table.length;
  const xml = Buffer.from(withTotalBytes(wim.xml, xmlOffset), 'utf16le');
  const { header } = wim;
  const newHeader = Header.encode({
    ...header,
    dwFlags: usTotalParts > 1 ? (header.dwFlags | HeaderFlag.spanned) >>> 0 : header.dwFlags,
    usPartNumber,
    usTotalParts,
    rhOffsetTable: { ...header.rhOffsetTable, Offset: end, Size: table.length, OriginalSize: table.length },
    rhXmlData: { ...header.rhXmlData, Offset: xmlOffset, Size: xml.length, OriginalSize: xml.length },
    // A split image cannot be booted, and the integrity table describes the old file. Each resource keeps its SHA-1.
    rhBootMetadata: NO_RESOURCE,
    dwBootIndex: 0,
    rhIntegrity: NO_RESOURCE,
  });
  return [newHeader, ...ranges, table, xml];
}

/** Each image has a TOTALBYTES too. The file's own stands before the first image or after the last. */
function withTotalBytes(xml: string, total: number): string {
  const imagesStart = xml.indexOf('<IMAGE ');
  const imagesEnd = xml.lastIndexOf('</IMAGE>');
  const own = [...xml.matchAll(/<TOTALBYTES>\d{1,20}</g)].find(({ index }) => index < imagesStart || index > imagesEnd);
  return own ? `${xml.slice(0, own.index)}<TOTALBYTES>${total}<${xml.slice(own.index + own[0].length)}` : xml;
}
