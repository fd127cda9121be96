import type { Check } from '../base/check';
import { findingOf, Refusal } from '../base/errors';
import type { Watcher } from '../base/progress';
import { checkDownload } from '../isos/download/check';
import type { PublishedDigest } from '../isos/download/checksum-files';
import { openIsoDownload } from '../isos/download/iso-download';
import { RecipeError } from '../recipe/problems';
import type { RecipeEntry } from '../recipe/schema';
import type { PlannedDownload, StickContents } from './contents';
import type { Source } from './sources';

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

/** One check for each, for the report, and a note in `contents` of each warning. Throws for one that does not match. */
export async function checkDownloads(contents: StickContents, watcher: Watcher): Promise<Check[]> {
  const checks: Check[] = [];
  for (const download of contents.downloads) {
    const check = await checkDownload(download, watcher).catch((error) => {
      throw error instanceof Refusal ? new RecipeError([{ key: download.key, ...findingOf(error) }]) : error;
    });
    if (check.status === 'warn') recordWarning(contents, download, check);
    checks.push(check);
  }
  return checks;
}

function recordWarning(contents: StickContents, { key }: PlannedDownload, { message, advice }: Check): void {
  const partition = contents.partitions.find((planned) => planned.key === key);
  const record = partition?.record ?? contents.withoutLoader;
  if (record) record.downloadWarning = { message, advice };
}

/** What the user should know before the question. */
export function warningsAmong(checks: readonly Check[]): string[] {
  return checks.filter(({ status }) => status === 'warn').map(({ message }) => message);
}
