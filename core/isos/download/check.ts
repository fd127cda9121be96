import { createHash } from 'node:crypto';
import { basename } from 'node:path';
import type { Check } from '../../base/check';
import { Refusal } from '../../base/errors';
import { coded } from '../../base/finding';
import { type Meter, startPhase, type Watcher } from '../../base/progress';
import { withContent } from '../../disk/content';
import { ALGORITHM_TITLES, type Algorithm } from '../../formats/checksum-list';
import { type Chunks, readChunks } from '../../formats/compression/chunks';
import { type EmbeddedSum, matchesEmbeddedSum } from '../../formats/iso9660/embedded-sum';
import type { PublishedDigest } from './checksum-files';
import type { Download } from './download';
import type { PackedImage } from './packed-image';

const MAX_LISTS_NAMED = 3;

/**
 * Says what the download was checked against, or that it was not, and refuses one that does not match. It costs
 * one more read, so that a bad download does not cost the user what the drive held.
 */
export function checkDownload(download: Download, watcher: Watcher): Promise<Check> {
  if (download.published.length > 0) return checkPublished(download, watcher);
  if (download.embedded) return checkEmbedded(download, download.embedded, watcher);
  return Promise.resolve(notChecked(download));
}

/** What `checkDownload` will do, in a sentence or two. */
export function forecastCheck(download: Download): string {
  const [first] = download.published;
  if (first) return `It is checked against the ${ALGORITHM_TITLES[first.algorithm]} in ${first.from} before writing.`;
  if (!download.embedded) return `The download will not be checked. ${whyNoList(download)}`;
  const own = `It is checked against its own ${ALGORITHM_TITLES[download.embedded.algorithm]} before writing.`;
  return download.unused.length > 0 ? `${own} ${whyNoList(download)}` : own;
}

/** Unpacks an image as the phase "checking", which can be watched and cancelled. */
export async function* unpackWatched(image: PackedImage, watcher: Watcher): Chunks {
  const meter = meterOf(image, watcher);
  let unmetered = 0;
  const onRead = (bytes: number): void => {
    unmetered += bytes;
  };
  for await (const chunk of image.unpack({ onRead })) {
    meter(unmetered);
    unmetered = 0;
    yield chunk;
  }
}

function meterOf({ file }: PackedImage, { signal, onProgress }: Watcher): Meter {
  return startPhase({ target: file.name, signal, onProgress }, 'checking', file.size);
}

async function checkPublished({ image, published }: Download, watcher: Watcher): Promise<Check> {
  const { file } = image;
  const first = published[0] as PublishedDigest;
  const title = ALGORITHM_TITLES[first.algorithm];
  const checkOf = (subject: string, digest: string): Check | undefined => {
    const match = published.find((candidate) => candidate.digest === digest);
    return match && { id: 'download', status: 'pass', message: `The ${title} of ${subject} matches ${match.from}.` };
  };

  const meter = meterOf(image, watcher);
  const actual = await withContent(file, (source) => digestOf(readChunks(source), first.algorithm, meter));
  let check = checkOf(nameOf(image), actual);
  // Some publishers give the digest of the image before it was compressed.
  if (!check && image.compression !== 'none') {
    check = checkOf(`the image in ${nameOf(image)}`, await digestOf(unpackWatched(image, watcher), first.algorithm));
  }
  if (check) return check;
  const otherwise = first.isFile ? ` If ${first.from} is for another release, move it away.` : '';
  throw new Refusal(
    coded(
      'checksum-mismatch',
      `${file.name} has the ${title} ${actual}, which does not match ${first.from}: ${first.digest}. ` +
        `Download it again.${otherwise}`,
      { name: file.name },
    ),
  );
}

async function digestOf(chunks: Chunks, algorithm: Algorithm, meter?: Meter): Promise<string> {
  const hash = createHash(algorithm);
  for await (const chunk of chunks) {
    hash.update(chunk);
    meter?.(chunk.length);
  }
  return hash.digest('hex');
}

async function checkEmbedded(download: Download, sum: EmbeddedSum, watcher: Watcher): Promise<Check> {
  const { image } = download;
  const own = `the ${ALGORITHM_TITLES[sum.algorithm]} checksum that is embedded in it`;
  if (await matchesEmbeddedSum(unpackWatched(image, watcher), sum)) {
    const message = `${nameOf(image)} matches ${own}, which shows damage but not who made it. ${whyNoList(download)}`;
    return { id: 'download', status: hasBadList(download) ? 'warn' : 'pass', message };
  }
  const message = `${nameOf(image)} does not match ${own}, so it is damaged or was changed.`;
  const advice = 'Download it again. If it was changed on purpose, give its SHA-256, which counts instead.';
  // SUSE's rules have changed over the years and a sum does not say which it follows, so a mismatch is no proof.
  if (sum.scheme === 'checkmedia') return { id: 'download', status: 'warn', message, advice };
  throw new Refusal(`${message} ${advice}`);
}

function notChecked(download: Download): Check {
  return {
    id: 'download',
    status: hasBadList(download) ? 'warn' : 'skipped',
    message: `${nameOf(download.image)} was not checked against its publisher's checksum. ${whyNoList(download)}`,
    advice: "To have a download checked, put the publisher's checksum file beside it, or give its SHA-256.",
  };
}

/** A folder of downloads holds lists for all sorts of things, so only one named after this file is cause for alarm. */
function hasBadList({ unused }: Download): boolean {
  return unused.some(({ isOwn }) => isOwn);
}

function whyNoList({ unused }: Download): string {
  if (unused.length === 0) return 'No checksum file lies beside it.';
  const reasons = unused.slice(0, MAX_LISTS_NAMED).map(({ why }) => why);
  if (unused.length > MAX_LISTS_NAMED) reasons.push(`${unused.length - MAX_LISTS_NAMED} more do not serve either`);
  return `Beside it, ${reasons.join('; ')}.`;
}

/** Reports are passed on, so they do not tell where the file lay. */
function nameOf({ file }: PackedImage): string {
  return basename(file.name);
}
