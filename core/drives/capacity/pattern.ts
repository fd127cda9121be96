import { createCipheriv, randomBytes } from 'node:crypto';
import { bytes, struct, u64 } from '../../formats/struct';

const AES_BLOCK_BYTES = 16;

const Stamp = struct('test sector', { run: bytes(8), offset: u64 });

/** What reading a pattern back has shown, over ascending offsets. */
export interface Tally {
  goodBytes: number;
  badBytes: number;
  /** The offset of the first sector that did not hold its own pattern. */
  firstBad?: number;
  /** A good sector was seen after a bad one. */
  recovers: boolean;
  /** The first sector that held the pattern of another, and the offset for which that was written. */
  alias?: { offset: number; writtenFor: number };
}

export function emptyTally(): Tally {
  return { goodBytes: 0, badBytes: 0, recovers: false };
}

/**
 * Contents for every sector of a drive that no controller can guess, compress or have left from an
 * earlier test. Each sector starts with its own offset, so one that turns up elsewhere says whose it is.
 */
export class Pattern {
  private readonly key = randomBytes(16);
  private readonly run = randomBytes(8);
  private zeros = Buffer.alloc(0);

  constructor(private readonly sectorSize: number) {}

  at(offset: number, size: number): Buffer {
    if (this.zeros.length < size) this.zeros = Buffer.alloc(size);
    const counter = Buffer.alloc(AES_BLOCK_BYTES);
    counter.writeBigUInt64BE(BigInt(offset / AES_BLOCK_BYTES), 8);
    const sectors = createCipheriv('aes-128-ctr', this.key, counter).update(this.zeros.subarray(0, size));
    for (let at = 0; at < size; at += this.sectorSize) Stamp.write({ run: this.run, offset: offset + at }, sectors, at);
    return sectors;
  }

  check(found: Buffer, offset: number, tally: Tally): void {
    const expected = this.at(offset, found.length);
    const step = found.equals(expected) ? found.length : this.sectorSize;
    for (let at = 0; at < found.length; at += step) {
      if (found.compare(expected, at, at + step, at, at + step) === 0) {
        tally.goodBytes += step;
        tally.recovers ||= tally.badBytes > 0;
        continue;
      }
      tally.badBytes += step;
      tally.firstBad ??= offset + at;
      if (tally.alias) continue;
      const { run, offset: writtenFor } = Stamp.read(found, at);
      // A flipped bit in the stamp is damage. Only another sector's whole pattern is a wrapped address.
      const isOthers = run.equals(this.run) && writtenFor % step === 0 && Number.isSafeInteger(writtenFor);
      if (isOthers && this.at(writtenFor, step).equals(found.subarray(at, at + step))) {
        tally.alias = { offset: offset + at, writtenFor };
      }
    }
  }
}
