import { constants } from 'node:fs';
import { codeOf, Refusal } from '../../base/errors';
import type { AccessMode } from '../drive';
import type { Held, WantedDrive } from '../helper/protocol';
import { checkIdentity } from '../identity';
import { busy, notOpened, writeProtected } from '../refusals';
import { RETRY, retrying } from '../retry';
import { type Mount, mountAt, mountsOfDisk, readMounts } from './mounts';
import { nameOfPath } from './sysfs';
import type { LinuxSystem } from './system';

const { O_RDONLY, O_RDWR, O_EXCL, O_DIRECT, O_DIRECTORY } = constants;

/**
 * Opens a drive past the cache. For writing it is unmounted and claimed: O_EXCL fails while anything
 * has it mounted, in any namespace, and keeps it from being mounted; the flock keeps udev from probing it.
 */
export async function takeDrive(system: LinuxSystem, drive: WantedDrive, mode: AccessMode): Promise<Held> {
  const { sysfs } = system;
  const open = async (flags: number): Promise<number> => {
    const descriptor = await system.open(drive.path, flags | O_DIRECT);
    try {
      checkIdentity(drive, sysfs.describe(sysfs.nameOf(system.numberOf(descriptor)) ?? '?')?.identity);
      if (mode !== 'read') system.lock(descriptor);
      return descriptor;
    } catch (error) {
      await system.close(descriptor);
      throw error;
    }
  };

  try {
    if (mode === 'read') {
      checkIdentity(drive, identityAt(system, drive));
      await writeOutMounts(system, drive);
      const handle = await open(O_RDONLY);
      return { handle, release: () => system.close(handle) };
    }
    // An automounter can come between the unmount and the open, so both are tried again.
    const handle = await retrying(RETRY.linuxTake, async () => {
      await unmountAll(system, drive);
      return open(O_RDWR | O_EXCL);
    });
    return { handle, release: () => handBack(system, handle) };
  } catch (error) {
    checkIdentity(drive, identityAt(system, drive));
    throw explain(system, drive, error);
  }
}

export function identityAt({ sysfs }: LinuxSystem, { path }: WantedDrive): string | undefined {
  return sysfs.describe(nameOfPath(path))?.identity;
}

export function mountsOf({ sysfs }: LinuxSystem, { path }: WantedDrive): Mount[] {
  return mountsOfDisk(sysfs, readMounts(sysfs), nameOfPath(path));
}

export async function unmountAll(system: LinuxSystem, drive: WantedDrive): Promise<void> {
  checkIdentity(drive, identityAt(system, drive));
  for (const { point, source } of mountsOf(system, drive).reverse()) {
    const showing = mountAt(readMounts(system.sysfs), point);
    // Its bind mounts may have taken it along.
    if (!mountsOf(system, drive).some((mount) => mount.point === point)) continue;
    // Unmounting goes by path, and would hit whatever has been mounted over it.
    if (showing?.source !== source) throw busy(drive.path, point);
    await system.unmount(point);
  }
}

/** What is read past the cache must include what the user has just copied to the drive. */
async function writeOutMounts(system: LinuxSystem, drive: WantedDrive): Promise<void> {
  for (const { point } of mountsOf(system, drive)) {
    const folder = await system.open(point, O_RDONLY | O_DIRECTORY).catch(() => undefined);
    if (folder !== undefined) await system.syncFileSystem(folder).finally(() => system.close(folder));
  }
}

async function handBack(system: LinuxSystem, descriptor: number): Promise<void> {
  try {
    system.unlock(descriptor);
    // A failure here is not the job's: a loop device may have no partitions, and udev tries again on the close.
    await retrying(RETRY.linuxTake, () => system.rereadTable(descriptor)).catch(() => {});
  } finally {
    await system.close(descriptor);
  }
}

function explain(system: LinuxSystem, drive: WantedDrive, error: unknown): Error {
  if (error instanceof Refusal) return error;
  const code = codeOf(error);
  if (code === 'EBUSY' || code === 'EAGAIN') return busy(drive.path, mountsOf(system, drive).at(-1)?.point);
  if (code === 'EROFS') return writeProtected(drive.path);
  return notOpened(drive.path, error);
}
