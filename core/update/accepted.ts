import { Refusal } from '../base/errors';
import { coded } from '../base/finding';
import { worded } from '../base/wording';
import { isConfigPath } from '../formats/boot-config/model';
import { foldName } from '../formats/fat/names';
import { normaliseStickPath } from '../recipe/stick-path';
import { isOwnPath } from '../stick/paths';
import type { Installed } from './installed';

export interface Edits {
  /** The files whose edits this update accepts. */
  accepted: string[];
  /** Those and the ones accepted before, by folded path, each with the digest that it first had. */
  originals: Map<string, string>;
}

/** Lists each of these files with the digest that it has now. Nothing else gives a changed file a new one. */
export async function acceptEdits({ boot, record }: Installed, typedPaths: readonly string[]): Promise<Edits> {
  const originals = new Map(Object.entries(record.edited ?? {}).map(([path, sha256]) => [foldName(path), sha256]));
  const accepted: string[] = [];
  for (const path of typedPaths.map(normaliseStickPath)) {
    const file = await boot.file(path);
    const listed = boot.listing(path);
    if (!file || !listed) {
      throw new Refusal(
        `${path} is no file that Bootproof wrote to the boot volume. Name one that ${worded('`verify`', 'verifying')} finds changed.`,
      );
    }
    // Every update accepts the config.
    if (isConfigPath(file.path)) continue;
    if (isOwnPath(path))
      throw new Refusal(
        coded(
          'own-file',
          `${path} belongs to Bootproof, so no change to it is accepted. ${worded('Use `repair`.', 'Repair the stick.')}`,
          { path },
          ['repair'],
        ),
      );

    const [sha256 = ''] = await boot.digests([file]);
    if (sha256 === listed.sha256 && !listed.unfinished) continue;
    if (!originals.has(foldName(path))) originals.set(foldName(path), listed.sha256);
    boot.list({ path: file.path, sha256 });
    accepted.push(file.path);
  }
  return { accepted, originals };
}
