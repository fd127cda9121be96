import { constants } from 'node:fs';
import { Failure, messageOf } from '../../base/errors';
import { coded } from '../../base/finding';
import type { Access, RawDrive } from '../adapter';
import type { AccessMode, Drive } from '../drive';
import type { Held } from '../helper/protocol';
import { holdWith, runProgram } from '../program';
import { borrowAsUser } from './pkexec';
import { type LinuxSystem, linuxSystem } from './system';
import { identityAt, mountsOf, takeDrive, unmountAll } from './take';

export function linuxAccess(system: LinuxSystem = linuxSystem): Access {
  const needsNoHelp = (drive: Drive, mode: AccessMode): boolean =>
    system.mayOpen(drive.path, mode !== 'read') && (mode === 'read' || mountsOf(system, drive).length === 0);

  return {
    open(drives, mode, signal) {
      const taken =
        system.isRoot || drives.every((drive) => needsNoHelp(drive, mode))
          ? drives.map((drive) => takeDrive(system, drive, mode))
          : borrowAsUser({ mode, drives }, signal);
      return taken.map(async (held, index) => rawDrive(system, drives[index] as Drive, await held));
    },

    async eject(drive) {
      await (system.isRoot ? ejectAsRoot(system, drive) : ejectAsUser(system, drive)).catch((error) => {
        throw new Failure(
          coded(
            'not-ejected',
            `${drive.path} could not be ejected (${messageOf(error)}). Eject it in the file manager.`,
            { path: drive.path },
          ),
        );
      });
    },

    keepAwake: () => holdWith('systemd-inhibit', ['--what=idle:sleep', '--who=Bootproof', '--why=Writing a drive']),
  };
}

function rawDrive(system: LinuxSystem, drive: Drive, { handle, release }: Held): RawDrive {
  return {
    read: (into, offset) => system.read(handle, into, offset),
    write: (from, offset) => system.write(handle, from, offset),
    flush: () => system.flush(handle),
    flushesBesideWrites: true,
    isPresent: async () => identityAt(system, drive) === drive.identity,
    close: release,
  };
}

// A drive that is flushed and unmounted is safe to pull. Stopping it as well is a courtesy that many do not support.

async function ejectAsRoot(system: LinuxSystem, drive: Drive): Promise<void> {
  await unmountAll(system, drive);
  const descriptor = await system.open(drive.path, constants.O_RDONLY | constants.O_EXCL);
  await system.eject(descriptor).catch(() => {});
  await system.close(descriptor);
}

/** UDisks lets the user at the seat do this without a second prompt. */
async function ejectAsUser(system: LinuxSystem, drive: Drive): Promise<void> {
  const udisks = (verb: string, device: string): Promise<string> =>
    runProgram('udisksctl', [verb, '--no-user-interaction', '--block-device', device]);
  for (const { source } of mountsOf(system, drive).reverse()) await udisks('unmount', source);
  await udisks('power-off', drive.path).catch(() => {});
}
