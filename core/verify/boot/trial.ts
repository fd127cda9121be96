import { MiB, roundUp } from '../../base/sizes';
import { type Disk, joinPieces, readBytes, sliceDisk } from '../../disk/disk';
import { OverlayDisk } from '../../disk/overlay-disk';
import type { Stick } from '../../stick/stick';
import type { ReceiptSummary } from '../receipt-summary';

/** The way from the firmware to one entry. Each kind of boot menu has its own form of it. */
export interface Trial {
  /** A copy-on-write view of the stick, prepared so that the menu starts that entry by itself. */
  disk: OverlayDisk;
  /** How far the machine has come, given all that its serial port has said. */
  follow(serial: string): Promise<Approach>;
  /** The serial output without an error that is a normal part of this way. */
  withoutExpected?(serial: string): string;
}

export interface Approach {
  stage: 'none' | 'loader' | 'handed-over';
  /** Why it will get no further, or must not count. */
  fault?: { message: string; evidence?: string };
  /** The entry's program has given control back. */
  returned?: { error?: string };
  receipt?: ReceiptSummary;
}

/** A live system with a persistent store writes as it starts. */
const MAX_CHANGED_BYTES = 512 * MiB;

export function viewOf(disk: Disk): OverlayDisk {
  return new OverlayDisk(disk, MAX_CHANGED_BYTES);
}

/** Nothing is known to be wrong with the stick, but this way to the entry cannot be followed. */
export class Untriable extends Error {}

/** Replaces a file's bytes in a view, and gives a function that reads them. Undefined without a file of that size. */
export async function overwrite(
  view: OverlayDisk,
  stick: Stick,
  path: string,
  bytes: Buffer,
): Promise<(() => Promise<Buffer>) | undefined> {
  const file = await stick.esp.find(path);
  if (file?.size !== bytes.length) return undefined;
  const esp = sliceDisk(view, stick.espPartition);
  const ranges = await stick.esp.ranges(file);
  let done = 0;
  for (const { offset, size } of ranges) {
    await esp.write(Buffer.concat([bytes.subarray(done, done + size)], roundUp(size, view.sectorSize)), offset);
    done += size;
  }
  return () => readBytes(joinPieces(esp, ranges), 0, bytes.length);
}
