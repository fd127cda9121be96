import { FormatError } from '../../base/errors';
import { formatSize } from '../../base/sizes';
import { type ByteSource, type Range, readBytes } from '../../disk/disk';
import type { ValuesOf } from '../struct';
import {
  CERTIFICATE_TABLE_INDEX,
  COFF_HEADER,
  COFF_SYMBOL_BYTES,
  DATA_DIRECTORY,
  DIRECTORIES_OFFSET,
  DOS_HEADER,
  OPTIONAL_HEADER,
  PE_SIGNATURE,
  type PeSection,
  SECTION_HEADER,
} from './headers';

/** A unified kernel image with a device tree for each of many boards stays far below this. */
const MAX_SECTIONS = 1024;
const MAX_SECTION_NAME_BYTES = 64;

/** The headers of a PE file, checked against its size. */
export interface PeImage {
  source: ByteSource;
  coff: ValuesOf<typeof COFF_HEADER>;
  optional: ValuesOf<typeof OPTIONAL_HEADER>;
  directories: ValuesOf<typeof DATA_DIRECTORY>[];
  sections: PeSection[];
  checkSumOffset: number;
  /** Where the certificate table's directory entry lies. Absent when the header is too short to have one. */
  certificateEntryOffset?: number;
  /** Absent when the file is not signed. */
  certificateTable?: Range;
}

export async function readImage(source: ByteSource): Promise<PeImage> {
  const read = async (offset: number, size: number): Promise<Buffer> => {
    requireSize(source, offset + size);
    return readBytes(source, offset, size);
  };
  const dos = DOS_HEADER.read(await read(0, DOS_HEADER.size));
  const hasCoff = dos.e_magic === 'MZ' && dos.e_lfanew + COFF_HEADER.size <= source.size;
  const coff = hasCoff ? COFF_HEADER.read(await read(dos.e_lfanew, COFF_HEADER.size)) : undefined;
  if (coff?.Signature !== PE_SIGNATURE) throw new FormatError('It has no PE header.');

  const optionalOffset = dos.e_lfanew + COFF_HEADER.size;
  const optionalBytes = await read(optionalOffset, coff.SizeOfOptionalHeader);
  const optional = OPTIONAL_HEADER.read(optionalBytes);
  const first = DIRECTORIES_OFFSET[optional.Magic] ?? Number.POSITIVE_INFINITY;
  if (first > optionalBytes.length) throw damaged('the optional header is neither PE32 nor PE32+');
  const entryOffset = (index: number): number => first + index * DATA_DIRECTORY.size;
  const length = optionalBytes.readUInt32LE(first - 4);
  if (entryOffset(length) > optionalBytes.length) throw damaged('the data directories do not fit the optional header');
  const directories = Array.from({ length }, (_, index) => DATA_DIRECTORY.read(optionalBytes, entryOffset(index)));

  const count = coff.NumberOfSections;
  if (count === 0 || count > MAX_SECTIONS) throw damaged(`it claims ${count} sections`);
  const tableOffset = optionalOffset + optionalBytes.length;
  const table = await read(tableOffset, count * SECTION_HEADER.size);
  if (tableOffset + table.length > optional.SizeOfHeaders) throw damaged('the section table leaves the headers');
  const sections = Array.from({ length: count }, (_, index) => SECTION_HEADER.read(table, index * SECTION_HEADER.size));

  const certificates = directories[CERTIFICATE_TABLE_INDEX];
  const image: PeImage = {
    source,
    coff,
    optional,
    directories,
    sections,
    checkSumOffset: optionalOffset + OPTIONAL_HEADER.offsetOf('CheckSum'),
    certificateEntryOffset: certificates && optionalOffset + entryOffset(CERTIFICATE_TABLE_INDEX),
    certificateTable: certificates?.Size ? { offset: certificates.VirtualAddress, size: certificates.Size } : undefined,
  };
  const { offset = 0, size = 0 } = image.certificateTable ?? {};
  requireSize(source, Math.max(endOfSections(image), offset + size));
  for (const section of sections) section.Name = await fullName(image, section.Name);
  return image;
}

/** The end of the last byte that firmware loads. */
export function endOfSections({ optional, sections }: PeImage): number {
  const ends = sections.map(({ PointerToRawData, SizeOfRawData }) => SizeOfRawData && PointerToRawData + SizeOfRawData);
  return Math.max(optional.SizeOfHeaders, ...ends);
}

/** Up to `limit` leading bytes of a section, without the padding that follows its data. */
export async function readSection(image: PeImage, name: string, limit: number): Promise<Buffer | undefined> {
  const section = image.sections.find(({ Name }) => Name === name);
  if (!section?.SizeOfRawData) return undefined;
  const { PointerToRawData, SizeOfRawData, VirtualSize } = section;
  return readBytes(image.source, PointerToRawData, Math.min(VirtualSize || SizeOfRawData, SizeOfRawData, limit));
}

/** GNU tools keep a name of over eight characters, such as shim's `.vendor_cert`, in the string table. */
async function fullName({ source, coff }: PeImage, name: string): Promise<string> {
  if (!/^\/\d+$/.test(name) || coff.PointerToSymbolTable === 0) return name;
  const offset = coff.PointerToSymbolTable + coff.NumberOfSymbols * COFF_SYMBOL_BYTES + Number(name.slice(1));
  if (offset >= source.size) return name;
  return textUpToNul(await readBytes(source, offset, Math.min(MAX_SECTION_NAME_BYTES, source.size - offset)));
}

export function textUpToNul(bytes: Buffer): string {
  const end = bytes.indexOf(0);
  return bytes.toString('utf8', 0, end < 0 ? bytes.length : end);
}

/** Text from a file, made fit for a title or a message: one short line. */
export function printable(text: string): string {
  return [...text.replace(/[\p{C}\s]+/gu, ' ').trim()].slice(0, 120).join('');
}

function requireSize(source: ByteSource, needed: number): void {
  if (needed <= source.size) return;
  throw new FormatError(
    `It is cut short: ${formatSize(needed - source.size)} of what its headers describe is missing. Download or copy it again.`,
  );
}

function damaged(why: string): FormatError {
  return new FormatError(`Its PE header is damaged: ${why}.`);
}
