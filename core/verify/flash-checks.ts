import type { Check } from '../base/check';
import { startPhase, type Task } from '../base/progress';
import { formatSize } from '../base/sizes';
import { digestRanges } from '../disk/digest';
import { type ByteSource, type Disk, readBytes } from '../disk/disk';
import { RECEIPTS_PATH } from '../formats/receipts';
import type { Flashed } from '../write/flash-image';
import type { FlashSource } from '../write/flash-source';

/** Reads a flashed image back. Only its blanked receipts may differ from the original, and they must. */
export async function checkFlashed(disk: Disk, flashed: Flashed, task: Task): Promise<Check> {
  const { size, sha256, patches = [] } = flashed;
  const asInImage: ByteSource = {
    size: disk.size,
    async read(into, at) {
      await disk.read(into, at);
      for (const { offset, original } of patches) {
        if (offset + original.length <= at) continue;
        const targetStart = Math.max(offset - at, 0);
        const sourceStart = Math.max(at - offset, 0);
        original.copy(into, targetStart, sourceStart);
      }
    },
  };
  const meter = startPhase(task, 'verifying', size);
  const [digest] = await digestRanges(asInImage, [[{ offset: 0, size }]], meter);
  let matches = digest === sha256;
  for (const { offset, replacement } of patches) {
    matches &&= replacement.equals(await readBytes(disk, offset, replacement.length));
  }

  const id = 'read-back';
  if (matches) {
    const but = patches.length > 0 ? ', but for its receipts' : '';
    return { id, status: 'pass', message: `All ${formatSize(size)} match the image (SHA-256 ${sha256})${but}.` };
  }
  return {
    id,
    status: 'fail',
    message: 'What was read back is not what was written.',
    advice: 'The drive may be failing, or smaller than it claims. Test the drive, or use another.',
  };
}

/** What the download holds besides what is on the drive. None of it is needed there. */
export function leftOutNotes(source: FlashSource, { trailer, overhang }: Flashed): Check[] {
  const notes = [
    source.member !== undefined && `The image is ${JSON.stringify(source.member)} in the archive.`,
    source.isBootDisk && 'The disc wraps a disk image (El Torito). That was written, without the rest of the disc.',
    trailer > 0 && `${formatSize(trailer)} after the compressed data, such as a signature, are no part of the image.`,
    overhang > 0 &&
      `The image's last ${formatSize(overhang)} did not fit, and were left out: padding or a footer past its last partition.`,
  ];
  return notes.flatMap((message): Check[] => (message ? [{ id: 'image', status: 'pass', message }] : []));
}

export function receiptsNote({ patches }: Flashed): Check[] {
  if (!patches) return [];
  const message =
    patches.length > 0
      ? "This is a Bootproof image. The copy's receipts were made blank, so it inherits no hardware proof."
      : 'This is a Bootproof image. Its receipts are blank, so the copy has no hardware proof yet.';
  const advice = 'Boot a real machine from the copy, then verify it.';
  return [{ id: 'hardware', status: 'skipped', message, path: RECEIPTS_PATH, advice }];
}
