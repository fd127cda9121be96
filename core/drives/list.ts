import { existsSync, readlinkSync, realpathSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { currentAdapter } from './current-adapter';
import type { Drive } from './drive';
import { claimsOf, judge } from './judge';

const POLL_EVERY_MS = 1500;

/** Every drive, refused or not. One that holds any of `sources` is refused. Loop devices appear only if `named`. */
export async function listDrives(sources: readonly string[] = [], named: readonly string[] = []): Promise<Drive[]> {
  const inventory = await currentAdapter().inventory();
  const claims = await claimsOf(inventory, sources);
  const drives = (await inventory.list(named)).map((facts) => judge(facts, claims));
  return drives.sort((a, b) => a.path.localeCompare(b.path, 'en', { numeric: true }));
}

export interface WatchOptions {
  /** Asked before each look, since a recipe changes while it is edited. */
  sources?: () => readonly string[];
  /** A look failed. The next one is made all the same. */
  onError?: (error: unknown) => void;
}

/** Reports the drives now and after each change, until the returned function is called. */
export function watchDrives(
  onChange: (drives: Drive[]) => void,
  named: readonly string[] = [],
  { sources, onError }: WatchOptions = {},
): () => void {
  let timer: NodeJS.Timeout | undefined;
  let stopped = false;
  let reported: string | undefined;

  const look = async (): Promise<void> => {
    try {
      const drives = await listDrives(sources?.(), named);
      const seen = JSON.stringify(drives);
      if (!stopped && seen !== reported) onChange(drives);
      reported = seen;
    } catch (error) {
      reported = undefined;
      if (!stopped) onError?.(error);
    }
    if (!stopped) timer = setTimeout(look, POLL_EVERY_MS);
  };

  void look();
  return () => {
    stopped = true;
    clearTimeout(timer);
  };
}

const WINDOWS_DEVICE = /^[\\/]{1,2}\.[\\/](?![a-z]:[\\/].)|^[\\/]{2}\?[\\/](?![a-z]:[\\/].|unc[\\/])|^[a-z]:[\\/]?$/i;
const UNDER_DEV = /^\/dev\/(?!shm\/)/i;
const SLIP_OF_A_DEVICE = /^(\/?dev\W?)?(sd[a-z]\d*|mmcblk\d+|nvme\d+n\d+)$|^\/dev\W?r?disk\d+$|physicaldrive\d*$/i;

/** Whether the path is meant as a drive. That includes a drive that is not there, which must not become an image. */
export function isDevicePath(path: string): boolean {
  if (WINDOWS_DEVICE.test(path) && !path.startsWith('/./')) return true;
  if (existsSync(path)) {
    const stats = statSync(path);
    // A plain file named /dev/sdb is what dd leaves when the stick was not plugged in.
    return stats.isBlockDevice() || stats.isCharacterDevice() || UNDER_DEV.test(realpathSync(path));
  }
  return SLIP_OF_A_DEVICE.test(path) || UNDER_DEV.test(path) || UNDER_DEV.test(destinationOf(path));
}

/** Where a file that does not exist would be made. */
function destinationOf(path: string): string {
  const attempt = (look: () => string): string | undefined => {
    try {
      return look();
    } catch {
      return undefined;
    }
  };
  const named = resolve(dirname(path), attempt(() => readlinkSync(path)) ?? resolve(path));
  return `${attempt(() => realpathSync(dirname(named))) ?? dirname(named)}/`;
}
