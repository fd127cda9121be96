import { stat } from 'node:fs/promises';
import type { Command } from 'commander';
import { Refusal } from '../../core/base/errors';
import { parseSize } from '../../core/base/sizes';
import { askPassphrase, eraseOptions, offerEject, resultOfReports, type WriteFlags, withWriteFlags } from '../erasing';
import { type ExtraFlags, extrasOf, withExtraFlags } from '../extras';
import { define } from '../run';

interface CreateFlags extends WriteFlags, ExtraFlags {
  size?: string;
  sectorSize?: string;
  seed?: string;
}

export function addCreate(program: Command): void {
  const command = program
    .command('create')
    .description('write ISOs, kernels and programs, or a recipe, to drives or image files, then read it back')
    .argument('<file...>', 'what the stick is to boot, the default first; or one JSON recipe that says so')
    .option('--size <size>', 'the size of an image: 8G and 8GiB count in 1024s, 8GB in 1000s (default: small)')
    .option('--sector-size <bytes>', 'the sector size of an image: 512 or 4096 (default: 512)')
    .option('--seed <text>', 'derive all GUIDs from this; with SOURCE_DATE_EPOCH the image is reproducible');

  define<CreateFlags, string[]>(withWriteFlags(withExtraFlags(command)), async (paths, flags, run) => {
    const { recipeOfFiles } = await import('../../core/jobs/recipe-of-files');
    const { createStick } = await import('../../core/jobs/create');
    const { withExtras } = await import('../../core/jobs/extras');
    await refuseSourceAsTarget(flags.to);
    const given = await recipeOfFiles(paths);
    const recipe = await withExtras(given, extrasOf(flags));
    const targets = flags.to.map((path) => ({ path }));
    const outcomes = await createStick(recipe, targets, {
      ...eraseOptions(flags, run),
      size: flags.size === undefined ? undefined : parseSize(flags.size),
      sectorSize: flags.sectorSize === undefined ? undefined : parseSize(flags.sectorSize),
      seed: flags.seed,
      verify: flags.verify,
      askPassphrase: (keyPath) => askPassphrase(run, keyPath),
    });
    await offerEject(outcomes, flags, run);
    return resultOfReports(outcomes, flags);
  });
}

/** `--to` takes every name that follows it, so a file to boot that is named too late would be erased. */
async function refuseSourceAsTarget([, ...further]: readonly string[]): Promise<void> {
  for (const path of further) {
    if (!(await isMeantToBoot(path))) continue;
    throw new Refusal(`${path} follows --to, and would be erased. Name the files to boot before --to.`);
  }
}

async function isMeantToBoot(path: string): Promise<boolean> {
  const stats = await stat(path).catch(() => undefined);
  if (!stats?.isFile()) return false;
  if (/\.iso(\.(gz|xz|zst|bz2|lzma|zip|7z))?$/i.test(path)) return true;

  const { inspectSource } = await import('../../core/jobs/inspect');
  const found = await inspectSource(path).catch(() => undefined);
  if (found) return found.kind === 'program';
  const { suggestAdditions } = await import('../../core/jobs/suggest');
  const { initrds } = await suggestAdditions([path]);
  return stats.size > 0 && initrds.length > 0;
}
