import type { Command } from 'commander';
import { eraseOptions, type GuardFlags, resultOfOutcomes, withGuardFlags } from '../erasing';
import { define } from '../run';
import { print } from '../terminal';

export function addRestore(program: Command): void {
  const command = program
    .command('restore')
    .description('make an ordinary stick again, with one empty FAT32 partition')
    .argument('<target...>', 'a drive or an image file; several are restored at once')
    .option('--label <text>', 'the name of the volume (default: USB DRIVE)');

  define<GuardFlags & { label?: string }, string[]>(withGuardFlags(command), async (paths, flags, run) => {
    const { restoreDrives } = await import('../../core/jobs/restore');
    const targets = paths.map((path) => ({ path }));
    const outcomes = await restoreDrives(targets, { ...eraseOptions(flags, run), label: flags.label });
    return resultOfOutcomes(outcomes, ({ ok, message }) => print(ok ? message : { text: message, as: 'fail' }));
  });
}
