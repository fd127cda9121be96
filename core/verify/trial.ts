import { randomBytes } from 'node:crypto';
import { FormatError } from '../base/errors';
import { roundUp } from '../base/sizes';
import { joinPieces, readBytes, sliceDisk } from '../disk/disk';
import { OverlayDisk } from '../disk/overlay-disk';
import { blankReceipts, RECEIPTS_PATH, type Receipt, readReceipts } from '../formats/receipts';
import type { Stick } from '../stick/stick';
import { RECEIPTS_READ_ONLY } from './findings';

/** A copy-on-write view of a stick in which the loader is asked to start one entry and leave a receipt. */
export interface Trial {
  disk: OverlayDisk;
  /** The receipt of this very run, once the loader has left it. */
  receipt(): Promise<Receipt | undefined>;
}

export async function prepareTrial(stick: Stick, entry: string | undefined): Promise<Trial> {
  const nonce = randomBytes(16).toString('hex');
  const request = blankReceipts({ nonce, entry });
  const file = await stick.esp.find(RECEIPTS_PATH);
  if (file?.size !== request.length)
    throw new FormatError(`${RECEIPTS_PATH} is missing or cut, so the loader can leave no receipt.`);
  if (file.isReadOnly) throw new FormatError(RECEIPTS_READ_ONLY);

  const disk = new OverlayDisk(stick.disk);
  const esp = sliceDisk(disk, stick.espPartition);
  const ranges = await stick.esp.ranges(file);
  let done = 0;
  for (const { offset, size } of ranges) {
    await esp.write(Buffer.concat([request.subarray(done, done + size)], roundUp(size, disk.sectorSize)), offset);
    done += size;
  }

  return {
    disk,
    async receipt() {
      const { receipts } = readReceipts(await readBytes(joinPieces(esp, ranges), 0, request.length));
      return receipts.find((receipt) => receipt.nonce === nonce);
    },
  };
}
