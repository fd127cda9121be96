import { existsSync, statSync } from 'node:fs';
import type { Check } from '../base/check';
import { Refusal } from '../base/errors';
import { coded } from '../base/finding';
import { roundUp } from '../base/sizes';
import type { Content } from '../disk/content';
import type { Geometry } from '../disk/disk';
import { hostFile } from '../disk/host-file';
import type { Compression } from '../formats/compression/signatures';
import { checkDownload, forecastCheck } from '../isos/download/check';
import type { PublishedDigest } from '../isos/download/checksum-files';
import { openDownload } from '../isos/download/download';
import type { TargetRequest } from '../targets/target';
import { checkFlashed, leftOutNotes, receiptsNote } from '../verify/flash-checks';
import type { Report } from '../verify/report';
import { withSourceChecks } from '../verify/source-checks';
import { NOT_READ_BACK, reportOf } from '../verify/verify-disk';
import { writeImage } from '../write/flash-image';
import {
  type Capacity,
  refuseHarmfulOverhang,
  refuseSmallDrive,
  settleSize,
  statedSize,
} from '../write/flash-rehearsal';
import { openFlashSource } from '../write/flash-source';
import { type ImageSurvey, lengthWarnings, surveyImage } from '../write/flash-survey';
import { type EraseOptions, eraseEach, type Outcome } from './each-target';

export interface FlashOptions extends EraseOptions<Report> {
  /** Of the file, or of the image in it. Without this, a checksum file beside the image is used if there is one. */
  sha256?: string;
  /** False skips the read-back. */
  verify?: boolean;
}

export interface FlashPreview {
  compression: Compression;
  /** The name of the image in an archive. */
  member?: string;
  /** Only the disk image that the disc wraps is written. */
  isBootDisk?: boolean;
  /** Unpacked. Undefined when only unpacking all of it would tell. */
  size?: number;
  /** What the download will be checked against if no digest is given, or why it will not be. */
  checksum: string;
  warnings: string[];
}

/** Reads little more than headers, and refuses what they show to be unfit for any target. */
export async function previewFlash(image: string): Promise<FlashPreview> {
  const download = await openDownload(imageFile(image), image);
  const source = await openFlashSource(download.image);
  const survey = await surveyImage(source);
  const size = statedSize(source, survey);
  const { compression, member, isBootDisk } = source;
  const warnings = [...survey.warnings, ...lengthWarnings(source, survey, size)];
  return { compression, member, isBootDisk, size, checksum: forecastCheck(download), warnings };
}

/** download → check → unpack → write → disk → read back → report, for each target. */
export async function flashImage(
  image: string,
  targets: readonly TargetRequest[],
  options: FlashOptions = {},
): Promise<Outcome<Report>[]> {
  const given = options.sha256 === undefined ? undefined : typedDigest(options.sha256);
  const download = await openDownload(imageFile(image), image, given);
  const source = await openFlashSource(download.image);
  const survey = await surveyImage(source);
  const sectorSize = survey.sectorSize ?? 512;
  const warnings = [...survey.warnings];
  const drives: Capacity[] = [];
  let downloadCheck: Check;

  return eraseEach(targets, options, {
    sources: [image],
    mayLeaveNoVolume: true,
    warnings,
    imageGeometry: () => ({ size: roundUp(source.size ?? 0, sectorSize), sectorSize }),
    async check() {
      downloadCheck = await checkDownload(download, options);
      if (downloadCheck.status === 'warn') warnings.push(downloadCheck.message);
      const size = await settleSize(source, survey, options);
      warnings.push(...lengthWarnings(source, survey, size));
      for (const drive of drives) {
        refuseSmallDrive(source, survey, drive, size);
        await refuseHarmfulOverhang(source, drive, size, options);
      }
    },
    plan(geometry, { path, drive }) {
      if (drive) {
        const capacity = { path, size: geometry.size };
        refuseSmallDrive(source, survey, capacity, statedSize(source, survey));
        drives.push(capacity);
      }
      const mismatch = sectorWarnings(survey, path, geometry);
      warnings.push(...mismatch);

      return async (medium, task) => {
        const flashed = await writeImage(medium, source, survey, task);
        const readBack = options.verify === false ? NOT_READ_BACK : await checkFlashed(medium.disk, flashed, task);
        const doubts = [...survey.warnings, ...lengthWarnings(source, survey, flashed.size), ...mismatch];
        const aboutImage = [...doubts.map(imageWarning), ...leftOutNotes(source, flashed)];
        const report = reportOf(task.target, [readBack, ...receiptsNote(flashed)]);
        return withSourceChecks(report, [downloadCheck, ...aboutImage]);
      };
    },
  });
}

function imageWarning(message: string): Check {
  return { id: 'image', status: 'warn', message };
}

/** An image is read more than once, and its table is checked before the first write, so a pipe will not do. */
function imageFile(path: string): Content {
  const stats = existsSync(path) ? statSync(path) : undefined;
  const isStream = stats
    ? stats.isFIFO() || stats.isSocket() || stats.isCharacterDevice()
    : /^(-|\/dev\/stdin)$/.test(path);
  if (isStream) throw new Refusal(`${path} is a pipe or a stream. Save the image to a file, and flash that.`);
  if (stats?.isBlockDevice()) throw new Refusal(`${path} is a drive. Save an image of it to a file, and flash that.`);
  return hostFile(path);
}

function typedDigest(text: string): PublishedDigest {
  // People paste a whole line of a checksum file, or the form that download pages use.
  const digest = /^\s*(?:sha-?256[:=]\s*)?([0-9a-f]{64})(\s|$)/i.exec(text)?.[1]?.toLowerCase();
  if (!digest)
    throw new Refusal(
      coded('bad-digest', `${JSON.stringify(text)} is not a SHA-256, which has 64 hexadecimal digits.`),
    );
  return { algorithm: 'sha256', digest, from: 'the one given' };
}

function sectorWarnings({ sectorSize }: ImageSurvey, path: string, drive: Geometry): string[] {
  if (sectorSize === undefined || sectorSize === drive.sectorSize) return [];
  return [
    `The image's partition table counts in ${sectorSize}-byte sectors and ${path} has ${drive.sectorSize}-byte ones, so it will not boot from there.`,
  ];
}
