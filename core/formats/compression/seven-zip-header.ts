import { FormatError } from '../../base/errors';
import { sum } from '../../base/sizes';
import type { Range } from '../../disk/disk';
import { refuseCrowd } from './members';

// 7zFormat.txt. Files are packed end to end in folders, and a folder is a chain of coders over packed streams.

const ID = {
  end: 0,
  header: 1,
  mainStreamsInfo: 4,
  filesInfo: 5,
  packInfo: 6,
  unpackInfo: 7,
  subStreamsInfo: 8,
  size: 9,
  crc: 10,
  folder: 11,
  codersUnpackSize: 12,
  numUnpackStream: 13,
  emptyStream: 14,
  name: 17,
  encodedHeader: 23,
} as const;

const CODER_FLAG = { idSize: 0x0f, complex: 0x10, hasProperties: 0x20 } as const;

export interface SevenZipFolder {
  /** The id is in hexadecimal. */
  coders: { id: string; properties: Buffer }[];
  /** Its first packed stream, counted from the end of the signature header. */
  packed: Range;
  size: number;
  crc?: number;
}

/** A stretch of what a folder unpacks to. */
export interface Substream extends Range {
  folder: SevenZipFolder;
  crc?: number;
}

export interface SevenZipFile extends Substream {
  name: string;
}

/** The stream that holds the real header, if this one only points to it. */
export function readEncodedHeader(bytes: Buffer): Substream | undefined {
  const cursor = new HeaderCursor(bytes);
  if (!cursor.accept(ID.encodedHeader)) return undefined;
  const [stream] = readStreamsInfo(cursor);
  if (!stream) throw damagedHeader();
  return stream;
}

/** The files that have contents. */
export function readFiles(bytes: Buffer): SevenZipFile[] {
  const cursor = new HeaderCursor(bytes);
  cursor.expect(ID.header);
  const streams = cursor.accept(ID.mainStreamsInfo) ? readStreamsInfo(cursor) : [];
  const names = cursor.accept(ID.filesInfo) ? readNames(cursor) : [];
  return streams.map((stream, index) => ({ ...stream, name: names[index] ?? '' }));
}

export function damagedHeader(): FormatError {
  return new FormatError('Its 7z header is damaged.');
}

function readStreamsInfo(cursor: HeaderCursor): Substream[] {
  const packs = cursor.accept(ID.packInfo) ? readPackInfo(cursor) : [];
  const folders = cursor.accept(ID.unpackInfo) ? readUnpackInfo(cursor, packs) : [];
  const streams = cursor.accept(ID.subStreamsInfo)
    ? readSubstreamsInfo(cursor, folders)
    : folders.map((folder) => ({ folder, offset: 0, size: folder.size, crc: folder.crc }));
  cursor.expect(ID.end);
  return streams;
}

function readPackInfo(cursor: HeaderCursor): Range[] {
  const start = cursor.number();
  const count = cursor.count();
  cursor.expect(ID.size);
  const packs = endToEnd(start, cursor.numbers(count));
  if (cursor.accept(ID.crc)) cursor.digests(count);
  cursor.expect(ID.end);
  return packs;
}

function readUnpackInfo(cursor: HeaderCursor, packs: Range[]): SevenZipFolder[] {
  cursor.expect(ID.folder);
  const count = cursor.count();
  cursor.expect(0); // The folders are not in a stream of their own.
  const chains = Array.from({ length: count }, () => readChain(cursor));
  cursor.expect(ID.codersUnpackSize);
  const folders = chains.map(({ coders, outputs, mainOutput, packCount }): SevenZipFolder => {
    const size = cursor.numbers(outputs)[mainOutput];
    const [packed] = packs.splice(0, packCount);
    if (size === undefined || !packed) throw damagedHeader();
    return { coders, packed, size };
  });
  const crcs = cursor.accept(ID.crc) ? cursor.digests(count) : [];
  cursor.expect(ID.end);
  return folders.map((folder, index) => ({ ...folder, crc: crcs[index] }));
}

function readChain(
  cursor: HeaderCursor,
): Pick<SevenZipFolder, 'coders'> & { outputs: number; mainOutput: number; packCount: number } {
  let inputs = 0;
  let outputs = 0;
  const coders = Array.from({ length: cursor.count() }, () => {
    const flags = cursor.byte();
    const id = cursor.bytes(flags & CODER_FLAG.idSize).toString('hex');
    inputs += flags & CODER_FLAG.complex ? cursor.count() : 1;
    outputs += flags & CODER_FLAG.complex ? cursor.count() : 1;
    const properties = cursor.bytes(flags & CODER_FLAG.hasProperties ? cursor.number() : 0);
    return { id, properties };
  });

  // Each output but the folder's own is bound to another coder's input.
  const boundOutputs = new Set<number>();
  for (let pair = 1; pair < outputs; pair++) {
    cursor.number();
    boundOutputs.add(cursor.number());
  }
  let mainOutput = 0;
  while (boundOutputs.has(mainOutput)) mainOutput++;
  const packCount = inputs - (outputs - 1);
  if (packCount > 1) cursor.numbers(packCount);
  return { coders, outputs, mainOutput, packCount };
}

function readSubstreamsInfo(cursor: HeaderCursor, folders: readonly SevenZipFolder[]): Substream[] {
  const hasCounts = cursor.accept(ID.numUnpackStream);
  const counts = folders.map(() => (hasCounts ? cursor.count() : 1));
  refuseCrowd(sum(counts));
  const hasSizes = cursor.accept(ID.size);
  const streams = folders.flatMap((folder, index): Substream[] => {
    const count = counts[index] as number;
    if (count === 0) return [];
    const sizes = hasSizes ? cursor.numbers(count - 1) : [];
    const last = folder.size - sum(sizes);
    if (last < 0) throw damagedHeader();
    const crc = count === 1 ? folder.crc : undefined;
    return endToEnd(0, [...sizes, last]).map((range) => ({ ...range, folder, crc }));
  });

  const lacking = streams.filter(({ crc }) => crc === undefined);
  const crcs = cursor.accept(ID.crc) ? cursor.digests(lacking.length) : [];
  for (const [index, stream] of lacking.entries()) stream.crc = crcs[index];
  cursor.expect(ID.end);
  return streams;
}

/** Folders and empty files have no stream, and are left out. */
function readNames(cursor: HeaderCursor): string[] {
  const count = cursor.count();
  let names: string[] = [];
  let isEmpty: boolean[] = [];
  for (let id = cursor.number(); id !== ID.end; id = cursor.number()) {
    const property = cursor.bytes(cursor.number());
    if (id === ID.emptyStream) isEmpty = new HeaderCursor(property).bits(count);
    if (id === ID.name) names = property.toString('utf16le', 1).split('\0', count);
  }
  return names.filter((_, index) => !isEmpty[index]).map((name) => name.replaceAll('\\', '/'));
}

function endToEnd(start: number, sizes: readonly number[]): Range[] {
  let end = start;
  return sizes.map((size) => {
    end += size;
    return { offset: end - size, size };
  });
}

class HeaderCursor {
  private at = 0;

  constructor(private readonly header: Buffer) {}

  bytes(size: number): Buffer {
    if (this.at + size > this.header.length) throw damagedHeader();
    this.at += size;
    return this.header.subarray(this.at - size, this.at);
  }

  byte(): number {
    return this.bytes(1).readUInt8();
  }

  accept(id: number): boolean {
    const found = this.header[this.at] === id;
    if (found) this.at++;
    return found;
  }

  expect(id: number): void {
    if (!this.accept(id)) throw damagedHeader();
  }

  /** The leading ones of the first byte count the bytes that follow, and the rest of it is the highest part. */
  number(): number {
    const first = this.byte();
    const length = Math.clz32(~first << 24 || 1 << 23);
    const highest = first & (0x7f >> length);
    const value = this.bytes(length).reduceRight((higher, byte) => higher * 256 + byte, highest);
    if (!Number.isSafeInteger(value)) throw damagedHeader();
    return value;
  }

  numbers(count: number): number[] {
    if (count > this.header.length - this.at) throw damagedHeader();
    return Array.from({ length: count }, () => this.number());
  }

  count(): number {
    const count = this.number();
    refuseCrowd(count);
    return count;
  }

  bits(count: number): boolean[] {
    const bytes = this.bytes(Math.ceil(count / 8));
    return Array.from({ length: count }, (_, index) => Boolean((bytes[index >> 3] as number) & (0x80 >> (index & 7))));
  }

  digests(count: number): (number | undefined)[] {
    const allDefined = this.byte() !== 0;
    const defined = allDefined ? new Array<boolean>(count).fill(true) : this.bits(count);
    return defined.map((isDefined) => (isDefined ? this.bytes(4).readUInt32LE() : undefined));
  }
}
