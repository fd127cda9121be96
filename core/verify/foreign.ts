import type { Check } from '../base/check';
import { unlessDamaged } from '../base/errors';
import { worded } from '../base/wording';
import type { Disk } from '../disk/disk';
import { describePartitions, identifyVolume } from '../stick/partitions';
import { OWN_FOLDER } from '../stick/paths';
import { Stick } from '../stick/stick';

export const NOTHING_TO_READ_BACK: Check = {
  id: 'format',
  code: 'foreign',
  status: 'skipped',
  message: 'This is not a Bootproof stick, so there is nothing to read it back against.',
};

/** One failed check for a disk that is plainly someone else's, where a list of faults would only alarm. */
export async function checkForeign(disk: Disk): Promise<Check | undefined> {
  if (await mayHaveOwnFolder(disk)) return undefined;
  const firstVolume = (await identifyVolume(disk)) ?? (await describePartitions(disk))?.partitions[0];
  const format = firstVolume?.format;
  if (format === undefined || format === 'cut short') return undefined;
  return {
    id: 'format',
    code: 'foreign',
    status: 'fail',
    message: `This is not a Bootproof stick: it holds ${format}, with no ${OWN_FOLDER} folder to check it against.`,
    advice: worded(
      'If it was flashed, compare it with its image: --against IMAGE. To see whether it boots, add --boot.',
      'If it was flashed, compare it with its image. To see whether it boots, ask for the emulated boot.',
    ),
  };
}

async function mayHaveOwnFolder(disk: Disk): Promise<boolean> {
  const stick = await unlessDamaged(Stick.open(disk));
  if (!stick) return false;
  const isAbsent = await unlessDamaged(stick.esp.find(OWN_FOLDER).then((found) => !found));
  // A root folder that cannot be read may well be ours.
  return isAbsent !== true;
}
