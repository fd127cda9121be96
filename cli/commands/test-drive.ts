import type { Command } from 'commander';
import { formatSize } from '../../core/base/sizes';
import { eraseOptions, type GuardFlags, resultOfOutcomes, withGuardFlags } from '../erasing';
import { define } from '../run';
import { print } from '../terminal';

export function addTestDrive(program: Command): void {
  const command = program
    .command('test-drive')
    .description('find fake capacity and measure speed; this erases the drive')
    .argument('<target...>', 'a drive; several are tested at once')
    .option('--full', 'write and read every sector, instead of samples');

  define<GuardFlags & { full?: boolean }, string[]>(withGuardFlags(command), async (paths, flags, run) => {
    const { testDrives } = await import('../../core/jobs/test-drive');
    const targets = paths.map((path) => ({ path }));
    const outcomes = await testDrives(targets, { ...eraseOptions(flags, run), full: flags.full });
    return resultOfOutcomes(outcomes, (test, target) => {
      print({ text: `${target} ${test.ok ? 'passed' : 'failed'}.`, as: test.ok ? 'pass' : 'fail' }, ` ${test.message}`);
      print(`It writes ${formatSize(test.writeBytesPerSecond)}/s and reads ${formatSize(test.readBytesPerSecond)}/s.`);
      if (test.ok) print('It is blank now. "bootproof restore" makes it an ordinary stick again.');
    });
  });
}
