import type { Command } from 'commander';
import { parseSize } from '../../core/base/sizes';
import { askPassphrase, eraseOptions, offerEject, resultOfOutcomes, type WriteFlags, withWriteFlags } from '../erasing';
import { printEnrolment } from '../print/enrolment';
import { printReport } from '../print/report';
import { define } from '../run';

interface Flags extends WriteFlags {
  size?: string;
  sectorSize?: string;
  seed?: string;
}

export function addCreate(program: Command): void {
  const command = program
    .command('create')
    .description('write a recipe to drives or image files, then read it back')
    .argument('<recipe>', 'the JSON file that says what the stick holds')
    .option('--size <size>', 'the size of an image: 8G and 8GiB count in 1024s, 8GB in 1000s (default: small)')
    .option('--sector-size <bytes>', 'the sector size of an image: 512 or 4096 (default: 512)')
    .option('--seed <text>', 'derive all GUIDs from this; with SOURCE_DATE_EPOCH the image is reproducible');

  define<Flags, [string]>(withWriteFlags(command), async ([path], flags, run) => {
    const { loadRecipe } = await import('../../core/recipe/load');
    const { createStick } = await import('../../core/jobs/create');
    const outcomes = await createStick(
      await loadRecipe(path),
      flags.to.map((to) => ({ path: to })),
      {
        ...eraseOptions(flags, run),
        size: flags.size === undefined ? undefined : parseSize(flags.size),
        sectorSize: flags.sectorSize === undefined ? undefined : parseSize(flags.sectorSize),
        seed: flags.seed,
        verify: flags.verify,
        askPassphrase: (keyPath) => askPassphrase(run, keyPath),
      },
    );
    await offerEject(outcomes, flags, run);
    return resultOfOutcomes(outcomes, (report) => {
      printReport(report, { brief: true });
      if (report === outcomes.at(-1)?.result) printEnrolment(report);
    });
  });
}
