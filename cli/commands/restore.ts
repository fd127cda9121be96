import type { Command } from 'commander';
import type { DataFileSystem } from '../../core/recipe/data-partition';
import { eraseOptions, type GuardFlags, resultOfOutcomes, withGuardFlags } from '../erasing';
import { define } from '../run';
import { print } from '../terminal';

interface RestoreFlags extends GuardFlags {
  label?: string;
  fileSystem?: string;
}

export function addRestore(program: Command): void {
  const command = program
    .command('restore')
    .description('make an ordinary stick again, with one empty FAT32 or exFAT partition')
    .argument('<target...>', 'a drive or an image file; several are restored at once')
    .option('--label <text>', 'the name of the volume (default: USB DRIVE)')
    .option('--file-system <name>', 'fat32, or exfat for files over 4 GiB (default: fat32)');

  define<RestoreFlags, string[]>(withGuardFlags(command), async (paths, flags, run) => {
    const { restoreDrives } = await import('../../core/jobs/restore');
    const targets = paths.map((path) => ({ path }));
    const fileSystem = flags.fileSystem?.toLowerCase() as DataFileSystem | undefined;
    const outcomes = await restoreDrives(targets, { ...eraseOptions(flags, run), label: flags.label, fileSystem });
    return resultOfOutcomes(outcomes, ({ ok, message }) => print(ok ? message : { text: message, as: 'fail' }));
  });
}
