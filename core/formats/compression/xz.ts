import crc32 from 'cyclic-32';
import { FormatError } from '../../base/errors';
import { KiB, MiB, roundUp, sum } from '../../base/sizes';
import { type ByteSource, type Range, readBytes } from '../../disk/disk';
import { struct, text, u16, u32 } from '../struct';
import { type Decoder, type Packed, readChunks } from './chunks';

const StreamFooter = struct('xz stream footer', {
  CRC32: u32,
  BackwardSize: u32,
  StreamFlags: u16,
  FooterMagicBytes: text(2),
});

const STREAM_HEADER_BYTES = 12;
const MAX_INDEX_BYTES = 16 * MiB;
const MAX_STREAMS = 100_000;
const MAX_PADDING_BYTES = 16 * MiB;

interface Stream extends Range {
  unpackedSize: number;
}

/** An xz file is one or more streams. Each ends in an index, so they are found from the end backwards. */
export async function openXz(source: ByteSource, chooseDecoder = fastestDecoder): Promise<Packed> {
  const streams: Stream[] = [];
  for (let end = source.size; end > 0; ) {
    const stream = await streamBefore(source, await skipPadding(source, end));
    if (streams.push(stream) > MAX_STREAMS) throw new FormatError(`It has more than ${MAX_STREAMS} xz streams.`);
    end = stream.offset;
  }
  streams.reverse();
  return {
    size: sum(streams.map(({ unpackedSize }) => unpackedSize)),
    async *unpack(from) {
      const decode = await chooseDecoder();
      for (const stream of streams) yield* decode(readChunks(from, stream));
    },
  };
}

/** Linux and macOS have liblzma, which is twice as fast as the decoder that runs anywhere. */
async function fastestDecoder(): Promise<Decoder> {
  return (await import('./xz-system')).systemDecoder() ?? (await import('./xz-portable')).portableDecoder();
}

const noIndex = (): FormatError => new FormatError('It is cut short, or its xz index is damaged.');

async function skipPadding(source: ByteSource, end: number): Promise<number> {
  for (let at = end; at > 0 && end - at < MAX_PADDING_BYTES; ) {
    const start = Math.max(at - 4 * KiB, 0);
    const window = await readBytes(source, start, at - start);
    while (at > start && window[at - start - 1] === 0) at--;
    if (at > start) return at;
  }
  throw noIndex();
}

async function streamBefore(source: ByteSource, end: number): Promise<Stream> {
  const footerOffset = end - StreamFooter.size;
  if (footerOffset < 0) throw noIndex();
  const footer = StreamFooter.read(await readBytes(source, footerOffset, StreamFooter.size));
  const indexSize = (footer.BackwardSize + 1) * 4;
  if (footer.FooterMagicBytes !== 'YZ' || indexSize > Math.min(footerOffset, MAX_INDEX_BYTES)) throw noIndex();
  const index = await readBytes(source, footerOffset - indexSize, indexSize);
  if (index[0] !== 0 || crc32(index.subarray(0, -4)) >>> 0 !== index.readUInt32LE(indexSize - 4)) throw noIndex();

  let at = 1;
  const nextNumber = (): number => {
    for (let value = 0, weight = 1; at < indexSize - 4 && weight < 2 ** 53; weight *= 128) {
      const byte = index[at++] as number;
      value += (byte & 0x7f) * weight;
      if (byte < 0x80) return value;
    }
    throw noIndex();
  };
  let size = STREAM_HEADER_BYTES + indexSize + StreamFooter.size;
  let unpackedSize = 0;
  for (let blocks = nextNumber(); blocks > 0; blocks--) {
    size += roundUp(nextNumber(), 4);
    unpackedSize += nextNumber();
  }
  if (size > end) throw noIndex();
  return { offset: end - size, size, unpackedSize };
}
