import { Failure, messageOf } from '../../base/errors';
import { coded } from '../../base/finding';
import type { Drive } from '../drive';
import { busy } from '../refusals';
import { describeDiskAt, diskOfDevice } from './queries';
import { WIN32 } from './structures';
import type { WindowsSystem } from './system';
import { closeAll, lockVolumes } from './take';

/** The user at the console may do either kind of eject, so there is no second prompt. */
export async function ejectDrive(system: WindowsSystem, drive: Drive): Promise<void> {
  try {
    const disk = await describeDiskAt(system, drive.path);
    // Only an administrator may lock the volumes of a drive that calls itself fixed, as USB SSDs do.
    const isFixedOnUsb = disk?.busType === WIN32.BusTypeUsb && !disk.removableMedia;
    await (isFixedOnUsb ? stopDevice(system, drive) : ejectMedium(system, drive));
  } catch (error) {
    throw new Failure(coded('not-ejected', `${messageOf(error)} Or eject it with Safely Remove Hardware.`));
  }
}

async function stopDevice(system: WindowsSystem, drive: Drive): Promise<void> {
  for (const { instanceId, path } of system.diskDevices()) {
    if ((await diskOfDevice(system, path)) !== drive.path) continue;
    if (await system.ejectDevice(instanceId)) return;
    throw busy(drive.path);
  }
  throw new Failure(`Windows lists no device for ${drive.path}. Try again.`);
}

/** This leaves a card reader, and the other cards in it, running. */
async function ejectMedium(system: WindowsSystem, drive: Drive): Promise<void> {
  const handles: number[] = [];
  try {
    await lockVolumes(system, drive, handles);
    // Dismounted, it is safe to pull, whether or not it takes the command.
    const [first] = handles;
    if (first !== undefined) await system.command(first, WIN32.IOCTL_STORAGE_EJECT_MEDIA).catch(() => {});
  } finally {
    await closeAll(system, handles);
  }
}
