import { Refusal } from '../../base/errors';
import type { Finding } from '../../base/finding';
import type { AccessMode } from '../drive';

// All that the helper will ever do stands on its command line, fixed before the user is asked:
//
//     erase /dev/sdb=IDENTITY /dev/sdc=IDENTITY
//
// It answers with one JSON line for each drive. The only thing that it can be told afterwards is
// a drive's index on a line, which means: give that drive back. The end of its input means all of them.

export interface WantedDrive {
  path: string;
  identity: string;
}

export interface Order {
  mode: AccessMode;
  drives: readonly WantedDrive[];
}

/** A drive that is open, and locked unless it is only read. */
export interface Held {
  /** A descriptor, or on Windows a handle. */
  handle: number;
  release(): Promise<void>;
}

export type HelperReply = { index: number } & (
  | { event: 'taken'; handle: number }
  | ({ event: 'failed' } & Finding)
  | { event: 'released' }
);

const WANTED = /^(\/dev\/[\w/-]+|\\\\\.\\PhysicalDrive\d+)=([0-9a-f]{32})$/;

export function formatOrder({ mode, drives }: Order): string[] {
  return [mode, ...drives.map(({ path, identity }) => `${path}=${identity}`)];
}

export function parseOrder([mode, ...words]: readonly string[]): Order {
  const drives = words.flatMap((word) => {
    const [, path, identity] = WANTED.exec(word) ?? [];
    return path && identity ? [{ path, identity }] : [];
  });
  if ((mode !== 'read' && mode !== 'edit' && mode !== 'erase') || !words.length || drives.length < words.length) {
    throw new Refusal('This program is started by Bootproof, to open the drives that were confirmed there.');
  }
  return { mode, drives };
}
