import { Refusal } from '../base/errors';
import { coded } from '../base/finding';
import type { Watcher } from '../base/progress';
import { formatSize } from '../base/sizes';
import { sliceChunks } from '../formats/compression/chunks';
import { WRAP_BYTES } from '../formats/compression/zip-directory';
import { unpackWatched } from '../isos/download/check';
import { readRange } from '../isos/download/packed-image';
import { measureHarmlessOverhang } from './flash-overhang';
import type { FlashSource } from './flash-source';
import type { ImageSurvey } from './flash-survey';

// Where headers leave a doubt, the image is unpacked once without writing, so that the answer does not cost the
// user what the drive held.

export interface Capacity {
  path: string;
  size: number;
}

/** The unpacked size, as far as headers can be trusted with it. */
export function statedSize({ size, sizeMayWrap }: FlashSource, { claimedSize }: ImageSurvey): number | undefined {
  return sizeMayWrap && claimedSize > (size ?? 0) ? undefined : size;
}

/** The unpacked size, found by a rehearsal if there is cause for one. Throws for what that shows to be wrong. */
export async function settleSize(
  source: FlashSource,
  survey: ImageSurvey,
  watcher: Watcher,
): Promise<number | undefined> {
  const stated = statedSize(source, survey);
  const mayBeCut = source.sizeHint !== undefined && source.sizeHint < survey.claimedSize % WRAP_BYTES;
  // zstd unpacks so much faster than a stick is written that no further cause is needed.
  const isInDoubt = stated === undefined && (mayBeCut || source.sizeMayWrap || source.compression === 'zstd');
  if (!isInDoubt && !source.unlisted) return stated;
  let size = 0;
  for await (const chunk of unpackWatched(source, watcher)) size += chunk.length;
  return size;
}

/** Refuses a drive that the image's partitions do not fit. Reads nothing. */
export function refuseSmallDrive(
  source: FlashSource,
  survey: ImageSurvey,
  drive: Capacity,
  size: number | undefined,
): void {
  const { diskSize } = survey;
  // Without a table, there is no telling which part of an image matters.
  const needed = diskSize > 0 ? Math.min(diskSize, size ?? diskSize) : (size ?? 0);
  if (needed > drive.size) throw tooSmall(source, drive, size, needed);
}

/** Refuses a drive that would lose more of the image than padding and a footer. */
export async function refuseHarmfulOverhang(
  source: FlashSource,
  drive: Capacity,
  size: number | undefined,
  watcher: Watcher,
): Promise<void> {
  if (size === undefined || size <= drive.size) return;
  const range = { offset: drive.size, size: size - drive.size };
  const isPlain = source.compression === 'none' && !source.isBootDisk;
  const overhang = isPlain ? readRange(source, range) : sliceChunks(unpackWatched(source, watcher), range);
  if ((await measureHarmlessOverhang(overhang)) === undefined) throw tooSmall(source, drive, size, size);
}

function tooSmall({ file }: FlashSource, drive: Capacity, size: number | undefined, atLeast: number): Refusal {
  const needed = size ?? atLeast;
  return new Refusal(
    coded(
      'too-small',
      `${file.name} needs ${size === undefined ? 'at least ' : ''}${formatSize(needed)}, which is ` +
        `${formatSize(needed - drive.size)} more than ${drive.path} holds. Use a larger drive.`,
      { neededBytes: needed },
    ),
  );
}
