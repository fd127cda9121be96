import { MiB } from '../../base/sizes';
import type { ByteSource, Range } from '../../disk/disk';

/** Bytes in order. A chunk is lent: it may be overwritten once the next is asked for. */
export type Chunks = AsyncIterable<Buffer>;

export const CHUNK_BYTES = MiB;

/** Unpacks whole streams or frames, and throws `FormatError` for damage. It takes one input at a time. */
export type Decoder = (packed: Chunks) => Chunks;

/** What a compressed file holds, as far as its headers tell. */
export interface Packed {
  /** Undefined when only unpacking all of it would tell. */
  size?: number;
  /** Ends only if all of the data was there and matched its checksums. Otherwise it throws `FormatError`. */
  unpack(source: ByteSource): Chunks;
}

/** The next chunk is read while the caller works on this one. */
export async function* readChunks(source: ByteSource, range: Range = { offset: 0, size: source.size }): Chunks {
  const buffers = [0, 1].map(() => Buffer.allocUnsafeSlow(Math.min(CHUNK_BYTES, range.size)));
  const read = (index: number): Promise<Buffer> | undefined => {
    const done = index * CHUNK_BYTES;
    if (done >= range.size) return undefined;
    const chunk = (buffers[index % 2] as Buffer).subarray(0, range.size - done);
    const reading = source.read(chunk, range.offset + done).then(() => chunk);
    reading.catch(() => {}); // It is awaited in its turn.
    return reading;
  };

  let next = read(0);
  try {
    for (let index = 1; next; index++) {
      const chunk = await next;
      next = read(index);
      yield chunk;
    }
  } finally {
    await next?.catch(() => {});
  }
}
