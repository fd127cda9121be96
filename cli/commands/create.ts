import { existsSync } from 'node:fs';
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
    refuseIsoAsTarget(flags.to);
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

/** `--to` takes every name that follows it, so an ISO that is named too late would be erased. */
function refuseIsoAsTarget([, ...further]: readonly string[]): void {
  const iso = further.find((path) => /\.iso$/i.test(path) && existsSync(path));
  if (iso) throw new Refusal(`${iso} follows --to, and would be erased. Name the files to boot before --to.`);
}
