import { roundUp } from '../../base/sizes';
import { type ByteSource, joinPieces } from '../../disk/disk';
import type { Chunks } from './chunks';
import { crc32 } from './crc32';
import { openXz, StreamFooter, XZ_MAGIC } from './xz';

/** Stream flags: no integrity check. */
const NO_CHECK = Buffer.of(0, 0);
const LZMA2_FILTER = 0x21;

/** Bare LZMA2, as 7z holds it. Framed as an xz stream of one block, it is unpacked by the decoders of xz. */
export async function* unpackLzma2(packed: ByteSource, properties: Buffer, size: number): Chunks {
  const streamHeader = Buffer.concat([XZ_MAGIC, withCrc(NO_CHECK)]);
  // Its length in words less one, no flags, one filter with one byte of properties, and padding.
  const blockHeader = withCrc(Buffer.of(2, 0, LZMA2_FILTER, 1, properties[0] ?? 0, 0, 0, 0));
  const blockSize = blockHeader.length + packed.size;
  const records = Buffer.of(0, 1, ...multibyte(blockSize), ...multibyte(size));
  const index = withCrc(Buffer.concat([records, paddingFor(records.length)]));

  const footer = StreamFooter.encode({ BackwardSize: index.length / 4 - 1, FooterMagicBytes: 'YZ' });
  const covered = footer.subarray(StreamFooter.offsetOf('BackwardSize'), StreamFooter.offsetOf('FooterMagicBytes'));
  StreamFooter.write({ CRC32: crc32(covered) }, footer);

  const before = Buffer.concat([streamHeader, blockHeader]);
  const after = Buffer.concat([paddingFor(blockSize), index, footer]);
  const stream = joinPieces(packed, [before, { offset: 0, size: packed.size }, after]);
  const xz = await openXz(stream);
  yield* xz.unpack(stream);
}

/** Followed by their CRC. */
function withCrc(bytes: Buffer): Buffer {
  const crc = Buffer.alloc(4);
  crc.writeUInt32LE(crc32(bytes));
  return Buffer.concat([bytes, crc]);
}

function paddingFor(size: number): Buffer {
  return Buffer.alloc(roundUp(size, 4) - size);
}

function multibyte(value: number): number[] {
  return value < 0x80 ? [value] : [0x80 | (value % 0x80), ...multibyte(Math.floor(value / 0x80))];
}
