import type { Command } from 'commander';
import { eraseOptions, offerEject, resultOfReports, type WriteFlags, withWriteFlags } from '../erasing';
import { define } from '../run';

interface FlashFlags extends WriteFlags {
  sha256?: string;
}

export function addFlash(program: Command): void {
  const command = program
    .command('flash')
    .description('copy a disk image or a hybrid ISO byte for byte, then read it back')
    .argument('<image>', 'plain; compressed with gzip, xz, zstd or bzip2; or in a zip, 7z or tar')
    .option('--sha256 <hex>', "the publisher's digest (default: from a checksum file beside the image)");

  define<FlashFlags, [string]>(withWriteFlags(command), async ([image], flags, run) => {
    const { flashImage } = await import('../../core/jobs/flash');
    const outcomes = await flashImage(
      image,
      flags.to.map((to) => ({ path: to })),
      { ...eraseOptions(flags, run), sha256: flags.sha256, verify: flags.verify },
    );
    await offerEject(outcomes, flags, run);
    return resultOfReports(outcomes, { ...flags, against: image });
  });
}
