import { randomBytes } from 'node:crypto';
import { type FileHandle, open, rename, rm, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { Failure, Refusal } from '../base/errors';
import { coded } from '../base/finding';
import { GiB } from '../base/sizes';
import type { Disk, Geometry } from '../disk/disk';
import { causeOf } from '../disk/host-file';
import { ImageFile } from '../disk/image-file';
import type { AccessMode } from '../drives/drive';
import { openDrives } from '../drives/open';
import { detectSectorSize } from '../formats/gpt/read';
import { lockImage } from './image-lock';
import { dropFromCache } from './page-cache';
import type { Target } from './target';

/** A new image up to this size may stay in the OS's cache. */
const CACHED_BYTES = GiB;

/** An open target. */
export interface Medium {
  target: Target;
  disk: Disk;
  /** Everything that has not been written reads as zeros. */
  blank: boolean;
  /** Only a drive has this: once the signal fires, a request that hangs is given up within seconds. */
  giveUpOn?(signal: AbortSignal): void;
  /** Only an image has this. */
  resize?(size: number): Promise<void>;
  /** A new image takes its name only if `keep` is true. Otherwise what had that name stays as it was. */
  close(keep: boolean): Promise<void>;
}

/** Opens all the drives behind one prompt. To erase an image is to begin a new one, with the geometry given. */
export async function openMedia(
  targets: readonly { target: Target; geometry?: Geometry }[],
  mode: AccessMode,
  signal?: AbortSignal,
): Promise<PromiseSettledResult<Medium>[]> {
  const drives = targets.flatMap(({ target }) => target.drive ?? []);
  const opened = drives.length > 0 ? await openDrives(drives, mode, signal) : [];

  return Promise.allSettled(
    targets.map(async ({ target, geometry }): Promise<Medium> => {
      if (!target.drive) return geometry ? beginImage(target, geometry) : openImage(target, mode);
      const result = opened[drives.indexOf(target.drive)];
      if (result?.status !== 'fulfilled') throw result?.reason;
      return { ...result.value, target, blank: false };
    }),
  );
}

/** Opens one existing target for as long as `use` runs. */
export async function withMedium<T>(
  target: Target,
  mode: 'read' | 'edit',
  signal: AbortSignal | undefined,
  use: (medium: Medium) => Promise<T>,
): Promise<T> {
  const [opened] = await openMedia([{ target }], mode, signal);
  if (opened?.status !== 'fulfilled') throw opened?.reason;
  try {
    return await use(opened.value);
  } finally {
    await opened.value.close(true);
  }
}

async function openImage(target: Target, mode: AccessMode): Promise<Medium> {
  const file = await open(target.path, mode === 'read' ? 'r' : 'r+').catch((error) => {
    throw new Refusal(
      coded('target-not-opened', `${target.path} cannot be opened: ${causeOf(error)}.`, { path: target.path }),
    );
  });
  let unlock: (() => void) | undefined;
  try {
    if (mode !== 'read') unlock = await lockImage(file, target.path);
    const disk = new ImageFile(file, target.path, (await file.stat()).size, 512);
    disk.sectorSize = await detectSectorSize(disk);
    const close = (): Promise<void> => disk.close().finally(unlock);
    return { target, disk, blank: false, resize: (size) => disk.resize(size), close };
  } catch (error) {
    unlock?.();
    await file.close();
    throw error;
  }
}

/** Renaming would get round the protection of a read-only image, and leave whoever has it open with a nameless file. */
async function refuseInUse({ path }: Target): Promise<void> {
  const file = await open(path, 'r+').catch((error) => {
    throw new Refusal(coded('target-not-opened', `${path} cannot be written: ${causeOf(error)}.`, { path }));
  });
  try {
    const unlock = await lockImage(file, path);
    unlock();
  } finally {
    await file.close();
  }
}

async function beginImage(target: Target, { size, sectorSize }: Geometry): Promise<Medium> {
  const final = target.file ?? target.path;
  const partial = join(dirname(final), `.bootproof-${randomBytes(6).toString('hex')}.partial`);
  if (target.exists) await refuseInUse(target);
  let file: FileHandle;
  try {
    file = await open(partial, 'wx+', target.exists ? (await stat(final)).mode : 0o666);
  } catch (error) {
    throw new Refusal(
      coded('target-not-opened', `${target.path} cannot be written: ${causeOf(error)}.`, { path: target.path }),
    );
  }

  const disk = new ImageFile(
    file,
    target.path,
    0,
    sectorSize,
    size > CACHED_BYTES ? () => dropFromCache(file.fd) : undefined,
  );
  const close = async (keep: boolean): Promise<void> => {
    try {
      await disk.close();
      if (keep) await rename(partial, final);
    } catch (error) {
      throw new Failure(
        coded('not-saved', `${target.path} could not be saved: ${causeOf(error)}.`, { path: target.path }),
      );
    } finally {
      await rm(partial, { force: true });
    }
  };
  try {
    if (process.platform === 'win32') await (await import('./sparse-windows')).markSparse(partial);
    await disk.resize(size);
  } catch (error) {
    await close(false);
    throw error;
  }
  return { target, disk, blank: true, resize: (newSize) => disk.resize(newSize), close };
}
