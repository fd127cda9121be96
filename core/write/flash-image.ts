import { createHash, type Hash } from 'node:crypto';
import { Failure, Refusal } from '../base/errors';
import { coded } from '../base/finding';
import { type Meter, type Progress, startPhase, type Task } from '../base/progress';
import { formatSize, roundUp } from '../base/sizes';
import type { Disk } from '../disk/disk';
import { OverlayDisk } from '../disk/overlay-disk';
import { isZero } from '../disk/zeros';
import { ChunkReader } from '../formats/compression/chunk-reader';
import type { Chunks } from '../formats/compression/chunks';
import { HEAD_BYTES } from '../formats/compression/packed';
import type { Medium } from '../targets/medium';
import { measureHarmlessOverhang } from './flash-overhang';
import { type Patch, planBlankReceipts } from './flash-receipts';
import type { FlashSource } from './flash-source';
import type { ImageSurvey } from './flash-survey';
import { writeInOrder } from './order';
import { type Sink, streamChunks } from './stream';

export interface Flashed {
  /** Of what was written. */
  size: number;
  sha256: string;
  /** How much padding or footer did not fit the drive. */
  overhang: number;
  /** How much followed the compressed data. */
  trailer: number;
  /** Present for a Bootproof image: what was changed to leave the copy without receipts. */
  patches?: Patch[];
}

/**
 * Copies an image byte for byte. Its head holds its table and so goes last: damage that the unpacking finds only at
 * the end leaves a disk with no primary table.
 */
export async function writeImage(
  medium: Medium,
  source: FlashSource,
  survey: ImageSurvey,
  task: Task,
): Promise<Flashed> {
  const flashed: Flashed = { size: 0, sha256: '', overhang: 0, trailer: 0 };
  let fileBytesRead = 0;
  const onProgress = (progress: Progress): void => {
    const isSizeKnown = progress.done <= progress.total;
    const shareRead = fileBytesRead / source.file.size;
    task.onProgress?.(isSizeKnown ? progress : estimated(progress, shareRead));
  };
  const capacity = medium.resize ? Number.POSITIVE_INFINITY : medium.disk.size;
  const meter = startPhase({ ...task, onProgress }, 'writing', Math.min(source.size ?? 0, capacity));

  const reader = new ChunkReader(
    source.unpack({
      onRead(bytes) {
        fileBytesRead += bytes;
      },
      onTrailer(size) {
        flashed.trailer = size;
      },
    }),
  );
  const hash = createHash('sha256');

  try {
    await writeInOrder(medium, async () => {
      const { head, size } = await writeBody(medium, reader, capacity, hash, meter);
      flashed.size = size;
      flashed.overhang = await dropOverhang(reader, survey, capacity, meter);
      flashed.patches = await blankReceipts(medium.disk, head);
      return [{ offset: 0, bytes: head }];
    });
  } catch (error) {
    // A refusal promises that nothing was written.
    throw error instanceof Refusal ? new Failure(error.message) : error;
  } finally {
    await reader.close();
  }

  // An image file need not end on a sector boundary.
  if (medium.resize && medium.disk.size !== flashed.size) {
    await medium.resize(flashed.size);
    await medium.disk.flush();
  }
  return { ...flashed, sha256: hash.digest('hex') };
}

/** Writes as much of the image as the drive holds, but for its head, which is returned in whole sectors. */
async function writeBody(
  medium: Medium,
  reader: ChunkReader,
  capacity: number,
  hash: Hash,
  meter: Meter,
): Promise<{ head: Buffer; size: number }> {
  const start = await reader.takeUpTo(Math.min(HEAD_BYTES, capacity));
  const head = Buffer.concat([start], roundUp(start.length, medium.disk.sectorSize));
  hash.update(start);
  meter(start.length);
  await growTo(medium, head.length);

  let size = start.length;
  async function* body(): Chunks {
    while (size < capacity) {
      const chunk = await reader.next(capacity - size);
      if (!chunk) return;
      hash.update(chunk);
      size += chunk.length;
      yield chunk;
    }
  }
  await streamChunks(growingSparsely(medium), body(), start.length, meter);
  return { head, size };
}

/** An image file grows as it is written, and a new one keeps holes for zeros. */
function growingSparsely(medium: Medium): Sink {
  const { disk, blank } = medium;
  return {
    sectorSize: disk.sectorSize,
    async write(from, offset) {
      await growTo(medium, offset + from.length);
      if (!(blank && isZero(from))) await disk.write(from, offset);
    },
  };
}

async function growTo({ disk, resize }: Medium, size: number): Promise<void> {
  if (size > disk.size) await resize?.(size);
}

/** Reads the image to its end, where its checksums are. */
async function dropOverhang(
  reader: ChunkReader,
  { diskSize }: ImageSurvey,
  capacity: number,
  meter: Meter,
): Promise<number> {
  const next = await reader.peek(1);
  if (next.length === 0) return 0;
  async function* cancellable(): Chunks {
    for await (const chunk of reader.rest()) {
      meter(0);
      yield chunk;
    }
  }
  const partitionsFit = diskSize > 0 && diskSize <= capacity;
  const size = partitionsFit ? await measureHarmlessOverhang(cancellable()) : undefined;
  if (size !== undefined) return size;
  throw new Failure(
    coded('too-small', `Unpacked, the image is larger than the drive's ${formatSize(capacity)}. Use a larger drive.`),
  );
}

/** Patches the disk, and the head that is yet to be written. */
async function blankReceipts(disk: Disk, head: Buffer): Promise<Patch[] | undefined> {
  const whole = new OverlayDisk(disk);
  await whole.write(head, 0);
  const patches = await planBlankReceipts(whole);
  for (const { offset, replacement } of patches ?? []) {
    const inHead = offset < head.length ? replacement.copy(head, offset) : 0;
    if (inHead < replacement.length) await disk.write(replacement.subarray(inHead), offset + inHead);
  }
  return patches;
}

/** Where the unpacked size is unknown, the share of the file that has been read stands in for it. */
function estimated(progress: Progress, share: number): Progress {
  if (share === 0 || !progress.bytesPerSecond) return { ...progress, total: 0 };
  const total = Math.round(progress.done / Math.min(share, 0.99));
  return { ...progress, total, secondsLeft: (total - progress.done) / progress.bytesPerSecond };
}
