import type { Command } from 'commander';
import { parseSize } from '../../core/base/sizes';
import { eraseOptions, offerEject, resultOfReports, type WriteFlags, withWriteFlags } from '../erasing';
import { define } from '../run';

interface CopyFlags extends WriteFlags {
  size?: string;
  sectorSize?: string;
}

export function addCopy(program: Command): void {
  const command = program
    .command('copy')
    .description('make new sticks of what a stick holds, on drives of any size that it fits')
    .argument('<stick>', 'a drive or an image file that Bootproof has written; it is never written to')
    .option('--size <size>', 'the size of an image (default: small)')
    .option('--sector-size <bytes>', 'the sector size of an image: 512 or 4096 (default: 512)');

  define<CopyFlags, [string]>(withWriteFlags(command), async ([path], flags, run) => {
    const { copyStick } = await import('../../core/jobs/copy');
    const targets = flags.to.map((to) => ({ path: to }));
    const outcomes = await copyStick({ path }, targets, {
      ...eraseOptions(flags, run),
      size: flags.size === undefined ? undefined : parseSize(flags.size),
      sectorSize: flags.sectorSize === undefined ? undefined : parseSize(flags.sectorSize),
      verify: flags.verify,
    });
    await offerEject(outcomes, flags, run);
    return resultOfReports(outcomes, flags);
  });
}
