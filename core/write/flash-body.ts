import { createHash } from 'node:crypto';
import { Failure } from '../base/errors';
import type { Meter } from '../base/progress';
import { formatSize, KiB, MiB, roundUp } from '../base/sizes';
import { withAlignedBuffers } from '../disk/aligned-buffer';
import type { Chunks } from '../formats/compression/chunks';
import type { Medium } from '../targets/medium';
import { HEAD_BYTES } from './flash-source';

const BLOCK_BYTES = 4 * MiB;
const BLOCKS = 4;
const ZEROS = Buffer.alloc(64 * KiB);

export interface Body {
  size: number;
  sha256: string;
  /** The image's first bytes in whole sectors, which have not been written. */
  head: Buffer;
}

/**
 * Writes all of an image but its head, whose length need not be known, and does not flush. While earlier blocks are
 * on their way to the disk, the next is unpacked and hashed.
 */
export function writeBody(medium: Medium, chunks: Chunks, meter: Meter): Promise<Body> {
  const { disk, blank, resize } = medium;
  return withAlignedBuffers(BLOCKS, BLOCK_BYTES, async (blocks) => {
    const hash = createHash('sha256');
    const writes: Promise<void>[] = [];
    let lastWrite = Promise.resolve();
    let head = Buffer.alloc(0);
    let [size, filled, index] = [0, 0, 0];

    const send = (): void => {
      const [start, count, padded] = [size, filled, roundUp(filled, disk.sectorSize)];
      const block = (blocks[index] as Buffer).fill(0, count, padded).subarray(0, padded);
      if (start === 0) head = Buffer.from(block.subarray(0, HEAD_BYTES));
      const skip = start === 0 ? head.length : 0;
      lastWrite = lastWrite.then(async () => {
        if (start + padded > disk.size) await (resize?.(start + padded) ?? tooLarge(disk.size));
        const rest = block.subarray(skip);
        if (rest.length > 0 && !(blank && isZero(rest))) await disk.write(rest, start + skip);
        meter(count);
      });
      lastWrite.catch(() => {}); // It is awaited when its block comes round again.
      writes[index] = lastWrite;
      [size, filled, index] = [start + count, 0, (index + 1) % BLOCKS];
    };

    try {
      for await (const chunk of chunks) {
        hash.update(chunk);
        for (let done = 0; done < chunk.length; ) {
          if (filled === 0) await writes[index];
          const count = chunk.copy(blocks[index] as Buffer, filled, done);
          done += count;
          filled += count;
          if (filled === BLOCK_BYTES) send();
        }
      }
      if (filled > 0) send();
      await lastWrite;
    } finally {
      await lastWrite.catch(() => {});
    }
    return { size, sha256: hash.digest('hex'), head };
  });
}

function tooLarge(capacity: number): never {
  throw new Failure(`Unpacked, the image is larger than the drive's ${formatSize(capacity)}. Use a larger drive.`);
}

function isZero(bytes: Buffer): boolean {
  for (let at = 0; at < bytes.length; at += ZEROS.length) {
    const part = bytes.subarray(at, at + ZEROS.length);
    if (!part.equals(ZEROS.subarray(0, part.length))) return false;
  }
  return true;
}
