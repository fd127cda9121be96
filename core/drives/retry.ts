import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf } from '../base/errors';

export interface RetryPolicy {
  /** The errors that pass by themselves. A medium error or write protection never does. */
  codes: readonly string[];
  attempts: number;
  pauseMs: number;
}

export const RETRY = {
  transfer: { codes: ['EINTR', 'EAGAIN', 'EBUSY'], attempts: 5, pauseMs: 200 },
  /** udev and file managers look at a drive for a moment after each change. */
  linuxTake: { codes: ['EBUSY', 'EAGAIN'], attempts: 10, pauseMs: 200 },
  /** Spotlight lingers after an unmount, and the device node is remade. */
  macosTake: { codes: ['EBUSY', 'EAGAIN', 'ENXIO'], attempts: 10, pauseMs: 500 },
  /** Explorer, the indexer and virus scanners hold a new volume for up to 15 s. */
  windowsTake: { codes: ['EBUSY', 'EACCES', 'ENOMEDIUM'], attempts: 30, pauseMs: 500 },
} satisfies Record<string, RetryPolicy>;

export async function retrying<T>(
  { codes, attempts, pauseMs }: RetryPolicy,
  attempt: () => T | Promise<T>,
  pause: (ms: number) => Promise<void> = sleep,
): Promise<T> {
  for (let left = attempts - 1; ; left--) {
    try {
      return await attempt();
    } catch (error) {
      if (left === 0 || !codes.includes(codeOf(error) ?? '')) throw error;
    }
    await pause(pauseMs);
  }
}

/** An error in the form of Node's own, for a call that Node did not make. */
export function systemError(code: string, message: string): Error {
  return Object.assign(new Error(message), { code });
}
