import { createHash, type Hash } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Meter } from '../base/progress';
import { KiB, MiB, roundDown, roundUp } from '../base/sizes';
import { withAlignedBuffers } from '../disk/aligned-buffer';
import { sha256 } from '../disk/digest';
import type { Disk } from '../disk/disk';
import type { Extent } from '../disk/extent';
import type { Chunks } from '../formats/compression/chunks';

const CHUNK_BYTES = 4 * MiB;
const CHUNKS = 4;

/** A gap up to this size is written as zeros: a stick takes one long write far faster than two short ones. */
const MAX_GAP_BYTES = 128 * KiB;

/** Small files and folders are read without a pause, and only in a pause does one write follow another. */
const EXTENTS_PER_TURN = 16;

export type Sink = Pick<Disk, 'sectorSize' | 'write'>;

/**
 * Writes extents, which must ascend, as a few large writes in bounded memory. While one chunk is on
 * its way to the disk, the next is hashed and the one after it is read. The meter counts content
 * bytes once the disk has taken them. Does not flush.
 *
 * Pass `gaps: 'free'` only when nothing of worth lies between the extents. `onHashed` gets the digests
 * early, while the last chunks are still being written.
 */
export async function streamExtents(
  disk: Disk,
  extents: Iterable<Extent>,
  meter: Meter,
  gaps: 'free' | 'kept',
  onHashed?: (digests: Map<string, string>) => void,
): Promise<Map<string, string>> {
  const digests = new Map<string, string>();
  const maxGapBytes = gaps === 'free' ? MAX_GAP_BYTES : 0;
  await withChunkWriter(disk, meter, maxGapBytes, async (chunks) => {
    let copied = 0;
    for (const extent of extents) {
      await copyExtent(extent, chunks, digests);
      copied += 1;
      if (copied % EXTENTS_PER_TURN === 0) await nextTurn();
    }
    onHashed?.(digests);
  });
  return digests;
}

async function copyExtent(extent: Extent, chunks: ChunkWriter, digests: Map<string, string>): Promise<void> {
  const { offset, content, path } = extent;
  let hash: Hash | undefined;
  let last: Buffer | undefined;
  const source = await content.open();
  try {
    for (let done = 0; done < content.size; ) {
      const part = await chunks.claim(offset + done, content.size - done);
      const reading = source.read(part, done);
      // The part before is hashed while this one is read.
      if (last && path !== undefined) {
        hash ??= createHash('sha256');
        hash.update(last);
      }
      await reading;
      last = part;
      done += part.length;
    }
  } finally {
    await source.close();
  }
  if (path === undefined) return;
  last ??= Buffer.alloc(0);
  const digest = hash ? hash.update(last).digest('hex') : sha256(last);
  digests.set(path, digest);
}

/** The same for bytes whose length is not known in advance. While they are written, the next are unpacked. */
export function streamChunks(disk: Sink, source: Chunks, offset: number, meter: Meter): Promise<void> {
  return withChunkWriter(disk, meter, 0, async (chunks) => {
    let position = offset;
    for await (const bytes of source) {
      for (let done = 0; done < bytes.length; ) {
        const part = await chunks.claim(position + done, bytes.length - done);
        done += bytes.copy(part, 0, done);
      }
      position += bytes.length;
    }
  });
}

/** Returns once all that `fill` has claimed is written. No write is still under way when it throws. */
function withChunkWriter(
  disk: Sink,
  meter: Meter,
  maxGapBytes: number,
  fill: (chunks: ChunkWriter) => Promise<void>,
): Promise<void> {
  return withAlignedBuffers(CHUNKS, CHUNK_BYTES, async (buffers) => {
    const chunks = new ChunkWriter(disk, buffers, meter, maxGapBytes);
    try {
      await fill(chunks);
      await chunks.finish();
    } finally {
      await chunks.settled();
    }
  });
}

/** Gathers ascending bytes in a ring of buffers, and writes each buffer when it is full or a gap follows. */
class ChunkWriter {
  private readonly writes: Promise<void>[] = [];
  private lastWrite: Promise<void> = Promise.resolve();
  private index = 0;
  private start = 0;
  private filled = 0;
  private contentBytes = 0;

  constructor(
    private readonly disk: Sink,
    private readonly buffers: readonly Buffer[],
    private readonly meter: Meter,
    private readonly maxGapBytes: number,
  ) {}

  /** Room for up to `size` bytes that belong at `offset`. The caller fills it before the next call. */
  async claim(offset: number, size: number): Promise<Buffer> {
    if (offset < this.start + this.filled) throw new Error(`An extent at ${offset} overlaps the one before it.`);
    const gap = offset - this.start - roundUp(this.filled, this.disk.sectorSize);
    if (this.filled === 0 || gap > this.maxGapBytes || offset >= this.end) {
      this.send();
      await this.writes[this.index];
      this.start = offset;
    }
    const at = offset - this.start;
    const until = Math.min(at + size, this.end - this.start);
    this.buffer.fill(0, this.filled, at);
    const part = this.buffer.subarray(at, until);
    this.filled = at + part.length;
    this.contentBytes += part.length;
    return part;
  }

  finish(): Promise<void> {
    this.send();
    return this.lastWrite;
  }

  async settled(): Promise<void> {
    await this.lastWrite.catch(() => {});
  }

  /** Chunks end on multiples of their size, as the erase blocks of flash do. */
  private get end(): number {
    return roundDown(this.start, CHUNK_BYTES) + CHUNK_BYTES;
  }

  private get buffer(): Buffer {
    const buffer = this.buffers[this.index];
    if (!buffer) throw new Error('The ring has no buffers.');
    return buffer;
  }

  private send(): void {
    if (this.filled === 0) return;
    const { start, contentBytes } = this;
    const size = roundUp(this.filled, this.disk.sectorSize);
    this.buffer.fill(0, this.filled, size);
    const chunk = this.buffer.subarray(0, size);
    this.lastWrite = this.lastWrite.then(async () => {
      await this.disk.write(chunk, start);
      this.meter(contentBytes);
    });
    this.lastWrite.catch(() => {}); // It is awaited when its buffer comes round again.
    this.writes[this.index] = this.lastWrite;
    this.index = (this.index + 1) % this.buffers.length;
    this.filled = 0;
    this.contentBytes = 0;
  }
}
