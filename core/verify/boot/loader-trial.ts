import { randomBytes } from 'node:crypto';
import { FormatError } from '../../base/errors';
import { foldAscii } from '../../formats/boot-config/model';
import { blankReceipts, RECEIPTS_PATH, type Receipt, readReceipts } from '../../formats/receipts';
import type { Stick } from '../../stick/stick';
import { RECEIPTS_READ_ONLY } from '../findings';
import type { ReadBack } from '../read-back-result';
import { objectionTo, summarise } from '../receipt-summary';
import { FIRMWARE_REFUSALS, findSign } from './signs';
import { type Approach, overwrite, type Trial, viewOf } from './trial';

export interface TrialRequest {
  entry: string;
  /** The machine is meant to enforce Secure Boot. */
  secureBoot: boolean;
}

/** Our loader is asked to start one entry at once. Only the receipt of this very run can say that it has. */
export async function prepareLoaderTrial(stick: Stick, today: ReadBack, request: TrialRequest): Promise<Trial> {
  const nonce = randomBytes(16).toString('hex');
  const disk = viewOf(stick.disk);
  const read = await overwrite(disk, stick, RECEIPTS_PATH, blankReceipts({ nonce, entry: request.entry }));
  if (!read) throw new FormatError(`${RECEIPTS_PATH} is missing or cut, so the loader can leave no receipt.`);
  if ((await stick.esp.find(RECEIPTS_PATH))?.isReadOnly) throw new FormatError(RECEIPTS_READ_ONLY);

  return {
    disk,
    async follow(serial) {
      const { receipts } = readReceipts(await read());
      const receipt = receipts.find((candidate) => candidate.nonce === nonce);
      if (!receipt) return wayWithoutReceipt(serial);
      return { ...wayOf(receipt, today, request, serial), receipt: summarise(receipt, today) };
    },
  };
}

function wayWithoutReceipt(serial: string): Approach {
  const refusal = findSign(FIRMWARE_REFUSALS, serial.split('\n'));
  if (!refusal) return { stage: 'none' };
  return { stage: 'none', fault: { ...refusal, message: `The loader left no receipt. ${refusal.message}` } };
}

export function wayOf(receipt: Receipt, today: ReadBack, request: TrialRequest, serial: string): Approach {
  if (receipt.stage === 'loader-started' && !receipt.error) return { stage: 'none' };
  const objection = objectionTo({ ...receipt, error: undefined }, today);
  if (objection) {
    const message = "The loader did not read this stick's config.";
    return { stage: 'none', fault: { message, evidence: receipt.error ?? objection } };
  }
  if (request.secureBoot && !receipt.secureBoot) {
    return { stage: 'none', fault: { message: 'The firmware did not have Secure Boot on.' } };
  }

  const hasStarted = receipt.stage === 'entry-started' || receipt.returned;
  if (receipt.error && !hasStarted) {
    return { stage: 'loader', fault: { message: 'The loader could not start it.', evidence: receipt.error } };
  }
  if (!hasStarted) return { stage: 'loader' };
  if (foldAscii(receipt.entry ?? '') !== foldAscii(request.entry)) {
    return { stage: 'loader', fault: { message: `The loader started "${receipt.entry}" in its place.` } };
  }
  return { stage: 'handed-over', returned: returnOf(receipt, serial) };
}

function returnOf(receipt: Receipt, serial: string): Approach['returned'] {
  if (receipt.error || receipt.returned) return { error: receipt.error };
  if (receipt.recordsReturn) return undefined;
  // Loader 1.0 records only an error that comes at once. Of any other return, its screen tells.
  const error = /\S+ ended with an error: [^.]*\./.exec(serial)?.[0];
  return error || serial.includes('Up/Down choose') ? { error } : undefined;
}
