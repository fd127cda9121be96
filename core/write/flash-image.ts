import { Failure, Refusal } from '../base/errors';
import { type Progress, startPhase, type Task } from '../base/progress';
import { OverlayDisk } from '../disk/overlay-disk';
import type { Medium } from '../targets/medium';
import { clearOldSignatures } from './clear';
import { writeBody } from './flash-body';
import { type Patch, planBlankReceipts } from './flash-receipts';
import type { FlashSource } from './flash-source';

export interface Flashed {
  size: number;
  /** Of the unpacked image. */
  sha256: string;
  /** Present for a Bootproof image: what was changed to leave the copy without receipts. */
  patches?: Patch[];
}

/**
 * Copies an image byte for byte. Each step is flushed before the next, so a cut, or damage that the unpacking
 * finds only at the end, leaves a disk with no primary table:
 *
 * 1. the old tables and signatures are cleared, at both ends of the drive;
 * 2. the image is written but for its head, and a Bootproof image's receipts are made blank;
 * 3. the head is written, with the table.
 */
export async function writeImage(medium: Medium, source: FlashSource, task: Task): Promise<Flashed> {
  const { disk } = medium;
  let fileBytesRead = 0;
  const onProgress = (progress: Progress): void =>
    task.onProgress?.(progress.total > 0 ? progress : estimated(progress, fileBytesRead / source.file.size));
  const meter = startPhase({ ...task, onProgress }, 'writing', source.size ?? 0);

  if (!medium.blank) await clearOldSignatures(disk);
  const chunks = source.unpack((bytes) => {
    fileBytesRead += bytes;
  });
  const { size, sha256, head } = await writeBody(medium, chunks, meter).catch((error) => {
    // A refusal promises that nothing was written.
    throw error instanceof Refusal ? new Failure(error.message) : error;
  });

  const whole = new OverlayDisk(disk);
  await whole.write(head, 0);
  const patches = await planBlankReceipts(whole);
  for (const { offset, replacement } of patches ?? []) {
    const inHead = offset < head.length ? replacement.copy(head, offset) : 0;
    if (inHead < replacement.length) await disk.write(replacement.subarray(inHead), offset + inHead);
  }
  await disk.flush();

  await disk.write(head, 0);
  // An image file need not end on a sector boundary.
  await medium.resize?.(size);
  await disk.flush();
  return { size, sha256, patches };
}

/** Where the unpacked size is unknown, the share of the file that has been read stands in for it. */
function estimated(progress: Progress, share: number): Progress {
  if (share === 0 || !progress.bytesPerSecond) return progress;
  const total = Math.round(progress.done / Math.min(share, 0.99));
  return { ...progress, total, secondsLeft: (total - progress.done) / progress.bytesPerSecond };
}
