import { createHash } from 'node:crypto';
import type { Check } from '../base/check';
import { Refusal } from '../base/errors';
import { startPhase, type Watcher } from '../base/progress';
import { formatSize, roundUp } from '../base/sizes';
import { withContent } from '../disk/content';
import { digestSource } from '../disk/digest';
import type { Geometry } from '../disk/disk';
import { hostFile } from '../disk/host-file';
import type { Compression } from '../formats/compression/signatures';
import { findPublishedDigest, type PublishedDigest } from '../isos/published-digest';
import type { TargetRequest } from '../targets/target';
import { checkFlashed, receiptsNote } from '../verify/flash-checks';
import type { Report } from '../verify/report';
import { reportOf } from '../verify/verify-disk';
import { writeImage } from '../write/flash-image';
import { type FlashSource, openFlashSource } from '../write/flash-source';
import { type Survey, surveyImage } from '../write/flash-survey';
import { type EraseOptions, eraseEach, type Outcome } from './each-target';

export interface FlashOptions extends EraseOptions {
  /** Of the file, or of the image in it. Without this, a checksum file beside the image is used if there is one. */
  sha256?: string;
  /** False skips the read-back. */
  verify?: boolean;
}

export interface FlashPreview {
  compression: Compression;
  /** Unpacked. Undefined when only unpacking all of it would tell. */
  size?: number;
  warnings: string[];
}

/** Reads little more than headers, and refuses what `flashImage` would refuse on any target. */
export async function previewFlash(image: string): Promise<FlashPreview> {
  const source = await openFlashSource(hostFile(image));
  return { compression: source.compression, size: source.size, warnings: (await surveyImage(source)).warnings };
}

/** image → unpack → write → disk → read back → report, for each target. */
export async function flashImage(
  image: string,
  targets: readonly TargetRequest[],
  options: FlashOptions = {},
): Promise<Outcome<Report>[]> {
  const source = await openFlashSource(hostFile(image));
  const survey = await surveyImage(source);
  const expected = options.sha256 === undefined ? await findPublishedDigest(image) : typedDigest(options.sha256);
  const warnings = [...survey.warnings];
  const sectorSize = survey.sectorSize ?? 512;
  const download: Check[] = [];

  return eraseEach(targets, options, {
    sources: [image],
    warnings,
    imageGeometry: () => ({ size: roundUp(source.size ?? 0, sectorSize), sectorSize }),
    async check() {
      if (expected) download.push(await checkDownload(source, expected, options));
    },
    plan(geometry, { path, drive }) {
      if (drive) refuseSmallDrive(source, survey, path, geometry);
      const mismatch = sectorWarnings(survey, path, geometry);
      warnings.push(...mismatch);
      const doubts = [...survey.warnings, ...mismatch].map(
        (message): Check => ({ id: 'image', status: 'warn', message }),
      );

      return async (medium, task) => {
        const flashed = await writeImage(medium, source, task);
        const readBack = options.verify === false ? NOT_READ_BACK : await checkFlashed(medium.disk, flashed, task);
        // The level of proof is the read-back's alone: a good download does not stand in for one that was skipped.
        const report = reportOf(task.target, [readBack]);
        return { ...report, checks: [...download, ...doubts, readBack, ...receiptsNote(flashed)] };
      };
    },
  });
}

const NOT_READ_BACK: Check = { id: 'read-back', status: 'skipped', message: 'Written, but not read back.' };

function typedDigest(text: string): PublishedDigest {
  // People paste a whole line of a checksum file, or the form that download pages use.
  const sha256 = /^\s*(?:sha-?256[:=]\s*)?([0-9a-f]{64})(\s|$)/i.exec(text)?.[1]?.toLowerCase();
  if (!sha256) throw new Refusal(`${JSON.stringify(text)} is not a SHA-256, which has 64 hexadecimal digits.`);
  return { sha256, from: 'the one given' };
}

/** Costs one more read, so that a bad download does not cost the user what the drive held. */
async function checkDownload(source: FlashSource, expected: PublishedDigest, watcher: Watcher): Promise<Check> {
  const { file } = source;
  const task = { target: file.name, signal: watcher.signal, onProgress: watcher.onProgress };
  const passed = (subject: string): Check => ({
    id: 'download',
    status: 'pass',
    message: `The SHA-256 of ${subject} matches ${expected.from}.`,
  });
  const actual = await withContent(file, (opened) => digestSource(opened, startPhase(task, 'checking', file.size)));
  if (actual === expected.sha256) return passed(file.name);

  // Some publishers give the digest of the image before it was compressed.
  if (source.compression !== 'none') {
    const [hash, meter] = [createHash('sha256'), startPhase(task, 'checking', source.size ?? 0)];
    for await (const chunk of source.unpack()) {
      hash.update(chunk);
      meter(chunk.length);
    }
    if (hash.digest('hex') === expected.sha256) return passed(`the image in ${file.name}`);
  }
  throw new Refusal(
    `${file.name} has the SHA-256 ${actual}, which does not match ${expected.from}: ${expected.sha256}. Download it again.`,
  );
}

function refuseSmallDrive({ file, size }: FlashSource, { claimedSize }: Survey, path: string, drive: Geometry): void {
  const needed = size ?? claimedSize;
  if (needed <= drive.size) return;
  throw new Refusal(
    `${file.name} needs ${size === undefined ? 'at least ' : ''}${formatSize(needed)}, which is ` +
      `${formatSize(needed - drive.size)} more than ${path} holds. Use a larger drive.`,
  );
}

function sectorWarnings({ sectorSize }: Survey, path: string, drive: Geometry): string[] {
  if (sectorSize === undefined || sectorSize === drive.sectorSize) return [];
  return [
    `The image's partition table counts in ${sectorSize}-byte sectors and ${path} has ${drive.sectorSize}-byte ones, so it will not boot from there.`,
  ];
}
