import type { Access, RawDrive } from '../adapter';
import type { AccessMode, Drive } from '../drive';
import { borrow } from '../helper/borrow';
import type { Held } from '../helper/protocol';
import { ejectDrive } from './eject';
import { isStillThere } from './queries';
import { type Elevation, runElevated, startHelper } from './runas';
import { WIN32 } from './structures';
import type { WindowsSystem } from './system';
import { DENIED_ADVICE, takeDrive } from './take';

let drivesAwake = 0;

export function windowsAccess(
  system: WindowsSystem,
  elevation: Elevation = { pipes: '\\\\.\\pipe\\', runElevated },
): Access {
  return {
    open(drives, mode, signal) {
      const taken = system.isElevated()
        ? drives.map((drive) => takeDrive(system, drive, mode))
        : borrow(startHelper(system, elevation, { mode, drives }), drives.length, signal);
      return taken.map(async (held, index) => rawDrive(system, drives[index] as Drive, mode, await held));
    },

    eject: (drive) => ejectDrive(system, drive),

    keepAwake() {
      let held = true;
      system.keepAwake(++drivesAwake > 0);
      return () => {
        if (held) system.keepAwake(--drivesAwake > 0);
        held = false;
      };
    },
  };
}

function rawDrive(system: WindowsSystem, drive: Drive, mode: AccessMode, { handle, release }: Held): RawDrive {
  let layoutDeleted: Promise<unknown> | undefined;
  return {
    read: (into, offset) => system.read(handle, into, offset),
    async write(from, offset) {
      // Windows blocks writes inside the partitions that it remembers. Deleting them is itself a change to
      // the disk, so it waits for the first write. It fails on a disk without a table, which is as good.
      if (mode === 'erase')
        layoutDeleted ??= system.command(handle, WIN32.IOCTL_DISK_DELETE_DRIVE_LAYOUT).catch(() => {});
      await layoutDeleted;
      return system.write(handle, from, offset);
    },
    flush: () => system.flush(handle),
    isPresent: () => isStillThere(system, handle, drive.size),
    deniedAdvice: DENIED_ADVICE,
    close: release,
  };
}
