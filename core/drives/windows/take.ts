import { codeOf, Refusal } from '../../base/errors';
import { coded } from '../../base/finding';
import type { AccessMode } from '../drive';
import type { Held, WantedDrive } from '../helper/protocol';
import { checkIdentity } from '../identity';
import { busy, notOpened, writeProtected } from '../refusals';
import { RETRY, retrying } from '../retry';
import { describeDisk, describeDiskAt, devicePath, placeVolumes, SHARE_ALL } from './queries';
import { WIN32 } from './structures';
import type { WindowsSystem } from './system';

const READ_WRITE = WIN32.GENERIC_READ + WIN32.GENERIC_WRITE;

export const DENIED_ADVICE = 'Allow Bootproof in Controlled folder access or your virus scanner, and try again.';

/** Opens a drive unbuffered. For writing, each of its volumes is locked and dismounted first, and stays so. */
export async function takeDrive(system: WindowsSystem, drive: WantedDrive, mode: AccessMode): Promise<Held> {
  const checkPath = async (): Promise<void> =>
    checkIdentity(drive, (await describeDiskAt(system, drive.path))?.identity);
  const handles: number[] = [];
  try {
    await checkPath();
    if (mode !== 'read') await lockVolumes(system, drive, handles);
    if (mode === 'edit') await lockUnlistedPartitions(system, drive, handles);
    const [access, share] = mode === 'read' ? [WIN32.GENERIC_READ, SHARE_ALL] : [READ_WRITE, WIN32.FILE_SHARE_READ];
    const handle = await patiently(system, () => system.open(drive.path, access, share, WIN32.FILE_FLAG_NO_BUFFERING));
    handles.push(handle);
    checkIdentity(drive, (await describeDisk(system, handle)).identity);
    const release = async (): Promise<void> => {
      // If this fails the drive is complete all the same, and Windows reads the table when it is next plugged in.
      if (mode !== 'read') await system.command(handle, WIN32.IOCTL_DISK_UPDATE_PROPERTIES).catch(() => {});
      await closeAll(system, handles);
    };
    return { handle, release };
  } catch (error) {
    await closeAll(system, handles);
    await checkPath();
    throw explain(drive.path, error);
  }
}

/** Adds each volume's handle to `handles`, also when it fails. Closing one is what unlocks its volume. */
export async function lockVolumes(system: WindowsSystem, { path }: WantedDrive, handles: number[]): Promise<void> {
  const own = (await placeVolumes(system)).filter(({ disks }) => disks.includes(path));
  const locked: number[] = [];
  for (const { volume, disks } of own) {
    try {
      if (disks.length > 1) throw new Refusal(`${path} holds a part of a volume that spans several disks.`);
      const handle = await patiently(system, () => system.open(devicePath(volume), READ_WRITE, SHARE_ALL, 0));
      handles.push(handle);
      // Without the lock, a dismount would pull the files from under the programs that have them open.
      await patiently(system, () => system.command(handle, WIN32.FSCTL_LOCK_VOLUME));
      locked.push(handle);
    } catch (error) {
      throw explain(path, error, system.mountPoints(volume)[0] ?? 'a volume without a letter');
    }
  }
  for (const handle of locked) await system.command(handle, WIN32.FSCTL_DISMOUNT_VOLUME);
}

/**
 * Windows lists no volume for an EFI system partition, yet may have it mounted, and then blocks writes inside it.
 * An erase need not care, since it deletes the layout first.
 */
async function lockUnlistedPartitions(system: WindowsSystem, { path }: WantedDrive, handles: number[]): Promise<void> {
  const listed = system.volumes().map((volume) => system.deviceTarget(devicePath(volume).slice('\\\\?\\'.length)));
  const ownName = new RegExp(`^Harddisk${/\d+$/.exec(path)?.[0]}Partition[1-9]\\d*$`, 'i');
  for (const name of system.deviceNames().filter((each) => ownName.test(each))) {
    const target = system.deviceTarget(name);
    if (target === undefined || listed.includes(target)) continue;
    try {
      const handle = await patiently(system, () => system.open(`\\\\.\\${name}`, READ_WRITE, SHARE_ALL, 0));
      handles.push(handle);
      await patiently(system, () => system.command(handle, WIN32.FSCTL_LOCK_VOLUME));
      await system.command(handle, WIN32.FSCTL_DISMOUNT_VOLUME);
    } catch (error) {
      // One that takes no lock has no file system mounted.
      if (codeOf(error) !== 'ENOTSUP' && codeOf(error) !== 'ENOENT') throw explain(path, error, 'a hidden partition');
    }
  }
}

export async function closeAll(system: WindowsSystem, handles: number[]): Promise<void> {
  for (const handle of handles.splice(0).reverse()) await system.close(handle);
}

function patiently<T>(system: WindowsSystem, attempt: () => Promise<T>): Promise<T> {
  return retrying(RETRY.windowsTake, attempt, system.pause);
}

function explain(path: string, error: unknown, volume?: string): Error {
  if (error instanceof Refusal) return error;
  const code = codeOf(error);
  if (code === 'EBUSY' || (code === 'EACCES' && volume)) return busy(path, volume);
  if (code === 'EROFS') return writeProtected(path);
  if (code !== 'EACCES') return notOpened(path, error);
  return new Refusal(coded('access-denied', `Windows denied access to ${path}. ${DENIED_ADVICE}`, { path }));
}
