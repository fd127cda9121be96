import { createHash } from 'node:crypto';
import { FormatError } from '../../base/errors';
import { MiB, roundUp, sum } from '../../base/sizes';
import { type ByteSource, joinPieces, type Piece, type Range, readBytes, sizeOfPiece } from '../../disk/disk';
import { u32 } from '../struct';
import { DATA_DIRECTORY, WIN_CERTIFICATE } from './headers';
import { endOfSections, type PeImage } from './image';

const MAX_TABLE_BYTES = MiB;
const MAX_SIGNATURES = 16;
const CHUNK_BYTES = MiB;

/** The table, and each signature in it, starts at a multiple of this. */
const ALIGNMENT = 8;
const WIN_CERT_REVISION_2_0 = 0x0200;
const WIN_CERT_TYPE_PKCS_SIGNED_DATA = 0x0002;

/** The digest that a signature covers: all of the file but the checksum, the signatures and the pointer to them. */
export async function imageDigest(image: PeImage, algorithm: string): Promise<Buffer> {
  const hash = createHash(algorithm);
  await eachChunk(joinPieces(image.source, hashedRanges(image)), (chunk) => hash.update(chunk));
  return hash.digest();
}

function hashedRanges({ source, optional, sections, ...at }: PeImage): Range[] {
  const between = (offset: number, end: number): Range => ({ offset, size: end - offset });
  const entry = at.certificateEntryOffset;
  const headers = [
    between(0, at.checkSumOffset),
    between(at.checkSumOffset + u32.size, entry ?? optional.SizeOfHeaders),
    ...(entry ? [between(entry + DATA_DIRECTORY.size, optional.SizeOfHeaders)] : []),
  ];
  const bodies = sections
    .map(({ PointerToRawData, SizeOfRawData }) => ({ offset: PointerToRawData, size: SizeOfRawData }))
    .filter(({ size }) => size > 0)
    .sort((a, b) => a.offset - b.offset);

  // Firmware takes the count of bytes so far as the offset of the rest, even where sections have gaps between them.
  const rest = between(
    optional.SizeOfHeaders + sum(bodies.map(({ size }) => size)),
    source.size - (at.certificateTable?.size ?? 0),
  );
  if (rest.size < 0) throw new FormatError('Its sections overlap one another or the signatures.');
  return [...headers, ...bodies, rest];
}

/** Each signature as PKCS#7, in the order of the certificate table. */
export async function readCertificateTable(image: PeImage): Promise<Buffer[]> {
  if (!image.certificateTable) return [];
  const { offset, size } = image.certificateTable;
  if (offset < endOfSections(image) || offset + size !== image.source.size) {
    throw new FormatError('Its signatures are not the last thing in the file.');
  }
  if (size > MAX_TABLE_BYTES) throw new FormatError('Its certificate table is implausibly large.');

  const table = await readBytes(image.source, offset, size);
  const signatures: Buffer[] = [];
  let at = 0;
  while (at < size) {
    const { dwLength, wCertificateType } = WIN_CERTIFICATE.read(table, at);
    if (dwLength <= WIN_CERTIFICATE.size || at + dwLength > size || signatures.length === MAX_SIGNATURES) break;
    if (wCertificateType === WIN_CERT_TYPE_PKCS_SIGNED_DATA) {
      signatures.push(table.subarray(at + WIN_CERTIFICATE.size, at + dwLength));
    }
    at += roundUp(dwLength, ALIGNMENT);
  }
  // Firmware refuses a table that its entries do not fill exactly.
  if (at !== size) throw new FormatError('Its certificate table is damaged.');
  return signatures;
}

/** The file as a new signature will cover it: without its old ones, and padded. */
export function withoutSignatures(image: PeImage): PeImage {
  const source = joinPieces(image.source, fileWith(image, 0, Buffer.alloc(0)));
  return { ...image, source, certificateTable: undefined };
}

/** The pieces of `image.source` and the new bytes that make a file with these signatures and no other. */
export async function withSignatures(image: PeImage, signatures: readonly Buffer[]): Promise<Piece[]> {
  const table = Buffer.concat(
    signatures.slice(0, MAX_SIGNATURES).map((signature) => {
      const dwLength = WIN_CERTIFICATE.size + signature.length;
      const header = { dwLength, wRevision: WIN_CERT_REVISION_2_0, wCertificateType: WIN_CERT_TYPE_PKCS_SIGNED_DATA };
      return Buffer.concat([WIN_CERTIFICATE.encode(header), signature], roundUp(dwLength, ALIGNMENT));
    }),
  );
  // Firmware ignores the checksum, but the Windows boot manager tests its own.
  return fileWith(image, await checkSumOf(joinPieces(image.source, fileWith(image, 0, table))), table);
}

function fileWith(image: PeImage, checkSum: number, table: Buffer): Piece[] {
  const { checkSumOffset, certificateEntryOffset: entry } = image;
  if (entry === undefined) throw new FormatError('Its header has no place for a signature.');
  if (
    image.sections.some((section) => section.SizeOfRawData && section.PointerToRawData < entry + DATA_DIRECTORY.size)
  ) {
    throw new FormatError('One of its sections covers the header fields that signing changes.');
  }
  const end = image.certificateTable?.offset ?? image.source.size;
  const tableOffset = roundUp(end, ALIGNMENT);
  const checkSumBytes = Buffer.alloc(u32.size);
  u32.write(checkSum, checkSumBytes, 0);
  return [
    { offset: 0, size: checkSumOffset },
    checkSumBytes,
    { offset: checkSumOffset + u32.size, size: entry - checkSumOffset - u32.size },
    DATA_DIRECTORY.encode({ VirtualAddress: table.length && tableOffset, Size: table.length }),
    { offset: entry + DATA_DIRECTORY.size, size: end - entry - DATA_DIRECTORY.size },
    Buffer.alloc(tableOffset - end),
    table,
  ].filter((piece) => sizeOfPiece(piece) > 0);
}

/** The one's-complement sum of the 16-bit words, plus the length. */
async function checkSumOf(source: ByteSource): Promise<number> {
  let total = 0;
  await eachChunk(source, (chunk) => {
    for (let at = 0; at < chunk.length; at += 2) total += chunk.readUInt16LE(at);
  });
  return ((total % 0xffff || 0xffff) + source.size) % 2 ** 32;
}

async function eachChunk(source: ByteSource, use: (chunk: Buffer) => void): Promise<void> {
  const buffer = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, source.size));
  for (let offset = 0; offset < source.size; offset += buffer.length) {
    const chunk = buffer.subarray(0, source.size - offset);
    await source.read(chunk, offset);
    use(chunk);
  }
}
