import { Cancelled, Refusal, throwIfCancelled } from '../base/errors';
import { coded } from '../base/finding';
import type { Disk } from '../disk/disk';
import type { RawDrive } from './adapter';
import { currentAdapter } from './current-adapter';
import type { AccessMode, Drive } from './drive';
import { DriveDisk } from './drive-disk';
import { checkIdentity } from './identity';
import { claimsOf, judge } from './judge';

export interface OpenDrive {
  disk: Disk;
  /** Once this signal fires too, a request that hangs is given up within seconds. */
  giveUpOn(signal: AbortSignal): void;
  /** Lets go of the lock and has the OS read the table again. */
  close(): Promise<void>;
}

/**
 * Opens drives that have passed the guards, behind at most one prompt. To edit or erase is to
 * unmount and lock. Each drive is checked to be the one that was chosen, before and after it is opened.
 */
export async function openDrives(
  drives: readonly Drive[],
  mode: AccessMode,
  signal?: AbortSignal,
): Promise<PromiseSettledResult<OpenDrive>[]> {
  throwIfCancelled(signal);
  const refusal = mode === 'read' ? undefined : drives.find((drive) => drive.refusal)?.refusal;
  if (refusal) throw new Refusal(coded('drive-refused', refusal));
  const access = await currentAdapter().access();

  return Promise.allSettled(
    access.open(drives, mode, signal).map(async (opening, index): Promise<OpenDrive> => {
      const disk = new DriveDisk(await unlessCancelled(opening, signal), drives[index] as Drive, mode);
      const allowSleep = mode === 'read' ? undefined : access.keepAwake();
      if (signal) disk.giveUpOn(signal);
      return { disk, giveUpOn: (other) => disk.giveUpOn(other), close: () => disk.close().finally(allowSleep) };
    }),
  );
}

/** Unmounts what the OS has mounted meanwhile. Afterwards the drive can be unplugged. */
export async function ejectDrive(drive: Drive): Promise<void> {
  const inventory = await currentAdapter().inventory();
  const facts = await inventory.find(drive.path);
  checkIdentity(drive, facts.identity);
  if (!facts.removable)
    throw new Refusal(
      coded('not-removable', `${drive.path} is an internal disk, which cannot be ejected.`, { path: drive.path }),
    );
  const { refusal } = judge({ ...facts, writeProtected: false }, await claimsOf(inventory, []));
  if (refusal) throw new Refusal(coded('drive-refused', refusal));
  await (await currentAdapter().access()).eject(drive);
}

/** An unmount can take minutes and cannot be interrupted, so a drive that arrives too late is closed again. */
function unlessCancelled(opening: Promise<RawDrive>, signal: AbortSignal | undefined): Promise<RawDrive> {
  return new Promise((resolve, reject) => {
    const cancel = (): void => {
      reject(new Cancelled());
      opening.then((raw) => raw.close()).catch(() => {});
    };
    if (signal?.aborted) return cancel();
    signal?.addEventListener('abort', cancel, { once: true });
    opening.finally(() => signal?.removeEventListener('abort', cancel)).then(resolve, reject);
  });
}
