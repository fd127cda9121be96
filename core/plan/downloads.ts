import type { Check } from '../base/check';
import { findingOf, Refusal } from '../base/errors';
import type { Watcher } from '../base/progress';
import { checkDownload } from '../isos/download/check';
import type { PublishedDigest } from '../isos/download/checksum-files';
import { type IsoDownload, openIsoDownload } from '../isos/download/iso-download';
import { RecipeError } from '../recipe/problems';
import type { RecipeEntry } from '../recipe/schema';
import type { Source } from './sources';

/** An ISO that a recipe takes from a file. */
export interface PlannedDownload extends IsoDownload {
  key: string;
  /** That of `content` once the download is checked, where that follows from what is published. */
  sha256?: string;
}

export async function planDownload(
  { content, hostPath }: Source,
  { sha256 }: RecipeEntry,
  key: string,
  watcher?: Watcher,
): Promise<PlannedDownload> {
  const given: PublishedDigest | undefined = sha256
    ? { algorithm: 'sha256', digest: sha256.toLowerCase(), from: 'the recipe' }
    : undefined;
  const download = await openIsoDownload(content, hostPath, given, watcher);
  const [only, ...others] = download.published;
  const isCertain = only?.algorithm === 'sha256' && others.length === 0 && download.image.compression === 'none';
  return { ...download, key, sha256: isCertain ? only.digest : undefined };
}

/** One check for each, for the report. Throws for one that does not match. */
export async function checkDownloads(downloads: readonly PlannedDownload[], watcher: Watcher): Promise<Check[]> {
  const checks: Check[] = [];
  for (const download of downloads) {
    try {
      checks.push(await checkDownload(download, watcher));
    } catch (error) {
      throw error instanceof Refusal ? new RecipeError([{ key: download.key, ...findingOf(error) }]) : error;
    }
  }
  return checks;
}

/** What the user should know before the question. */
export function warningsAmong(checks: readonly Check[]): string[] {
  return checks.filter(({ status }) => status === 'warn').map(({ message }) => message);
}
