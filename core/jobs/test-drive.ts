import { Refusal } from '../base/errors';
import { formatSize, MiB } from '../base/sizes';
import { type DriveTest, testCapacity } from '../drives/capacity/test-capacity';
import type { TargetRequest } from '../targets/target';
import { clearOldSignatures } from '../write/clear';
import { type EraseOptions, eraseEach, type Outcome } from './each-target';

export type { DriveTest };

export interface TestDriveOptions extends EraseOptions {
  /** Writes and reads every sector, which can take hours. Otherwise samples, in about a minute. */
  full?: boolean;
}

/** Finds fake capacity and measures speed. It leaves each drive without a partition table. */
export function testDrives(
  targets: readonly TargetRequest[],
  options: TestDriveOptions = {},
): Promise<Outcome<DriveTest>[]> {
  return eraseEach(targets, options, {
    sources: [],
    mayLeaveNoVolume: true,
    plan({ size }, { path }) {
      if (size < MiB) throw new Refusal(`${path} has only ${formatSize(size)}, which is too little to test.`);
      return async ({ disk, blank }, task) => {
        if (!blank) await clearOldSignatures(disk);
        return testCapacity(disk, options.full ?? false, task);
      };
    },
  });
}
