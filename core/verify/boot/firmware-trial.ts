import type { Disk } from '../../disk/disk';
import { FIRMWARE_REFUSALS, findSign, quote } from './signs';
import { type Approach, type Trial, viewOf } from './trial';

const STARTING = /BdsDxe: starting Boot\w+ "UEFI[^"]*USB/;
const FAILED = /BdsDxe: failed to start Boot\w+ "UEFI[^"]*USB.*: (.*)\n/;
const NEXT_OPTION = /BdsDxe: (loading|failed to load|No bootable option)/;

/** For a disk without a menu of ours. The firmware itself says when it starts the disk's boot program. */
export function prepareFirmwareTrial(disk: Disk): Trial {
  let hasStarted = false;
  return {
    disk: viewOf(disk),
    async follow(serial): Promise<Approach> {
      const start = STARTING.exec(serial);
      // Only the end of the serial output is kept.
      hasStarted ||= start !== null;
      if (!hasStarted) return { stage: 'none', fault: findSign(FIRMWARE_REFUSALS, serial.split('\n')) };

      const since = serial.slice(start?.index ?? 0);
      const status = FAILED.exec(since)?.[1];
      if (status) return { stage: 'handed-over', returned: { error: `The boot program ended with: ${quote(status)}` } };
      return { stage: 'handed-over', returned: NEXT_OPTION.test(since) ? {} : undefined };
    },
  };
}
