import { createHash } from 'node:crypto';
import { FormatError } from '../base/errors';
import { bytes, guid, struct, text, u8, u32, type ValuesOf } from './struct';

// The other side of these structures is `efi-payload/formats/receipt.h`.

export const RECEIPTS_PATH = '/bootproof/receipts.bin';

/** The first slot is for a trial, and each of the others for one machine. */
const SLOT_COUNT = 64;
const SLOT_BYTES = 1024;
const CHECKSUM_OFFSET = SLOT_BYTES - 32;

const STAGES = ['loader-started', 'config-read', 'media-checked', 'entry-started'] as const;
const MEDIA_PASSED = 1;

const utf8 = (size: number): ReturnType<typeof text> => text(size, '\0', 'utf8');

const trialSlot = struct('trial', { magic: text(8), nonce: bytes(16), entry: utf8(768) });

const receiptSlot = struct('receipt', {
  magic: text(8),
  sequence: u32,
  machineTag: bytes(4),
  arch: text(8),
  maker: utf8(48),
  model: utf8(64),
  emulated: u8,
  secureBoot: u8,
  stage: u8,
  media: u8,
  partitionGuid: guid,
  configDigest: bytes(32),
  manifestDigest: bytes(32),
  nonce: bytes(16),
  loaderVersion: text(12),
  firmwareVendor: utf8(48),
  firmwareRevision: utf8(48),
  time: text(20),
  startedEntries: bytes(32),
  failedEntries: bytes(32),
  entry: utf8(140),
  error: utf8(256),
  mediaError: utf8(168),
});

/** All that one machine has done with the stick as it then was. */
export interface Receipt {
  configDigest: string;
  manifestDigest: string;
  partitionGuid: string;
  loaderVersion: string;
  arch: string;
  firmwareVendor: string;
  firmwareRevision: string;
  maker: string;
  model: string;
  secureBoot: boolean;
  /** By the machine's own clock, which knows no zone: `2026-03-01T14:05:09`. */
  time: string | null;
  emulated: boolean;
  /** The furthest that it got. */
  stage: (typeof STAGES)[number];
  /** The loader's own check of the stick has run and passed. */
  mediaChecked: boolean;
  /** The entry that failed, or else the latest to start for the first time. */
  entry?: string;
  error?: string;
  /** Only in the receipt of a trial. */
  nonce?: string;
}

/**
 * The file as a new stick has it. A trial asks the loader to start one entry at once, to leave a
 * receipt even if receipts are off, and to copy the nonce into it.
 */
export function blankReceipts(trial?: { nonce: string; entry?: string }): Buffer {
  const file = Buffer.alloc(SLOT_COUNT * SLOT_BYTES);
  if (trial) {
    trialSlot.write({ magic: 'BPTRIAL1', nonce: Buffer.from(trial.nonce, 'hex'), entry: trial.entry }, file);
    checksumOf(file).copy(file, CHECKSUM_OFFSET);
  }
  return file;
}

/** The receipts, the one written last first. A slot that fails its checksum is only counted. */
export function readReceipts(file: Buffer): { receipts: Receipt[]; damagedSlots: number } {
  if (file.length !== SLOT_COUNT * SLOT_BYTES) {
    throw new FormatError(`It is ${file.length} bytes long instead of ${SLOT_COUNT * SLOT_BYTES}.`);
  }
  const used = Array.from({ length: SLOT_COUNT }, (_, at) => file.subarray(at * SLOT_BYTES, (at + 1) * SLOT_BYTES))
    .slice(1)
    .filter((slot) => slot.some(Boolean));
  const whole = used
    .filter((slot) => checksumOf(slot).equals(slot.subarray(CHECKSUM_OFFSET)))
    .map((slot) => receiptSlot.read(slot))
    .filter(({ magic, stage }) => magic === 'BPRCEPT1' && stage < STAGES.length)
    .sort((a, b) => b.sequence - a.sequence);
  return { receipts: whole.map(receiptOf), damagedSlots: used.length - whole.length };
}

function checksumOf(slot: Buffer): Buffer {
  return createHash('sha256').update(slot.subarray(0, CHECKSUM_OFFSET)).digest();
}

function receiptOf(slot: ValuesOf<typeof receiptSlot>): Receipt {
  return {
    configDigest: slot.configDigest.toString('hex'),
    manifestDigest: slot.manifestDigest.toString('hex'),
    partitionGuid: slot.partitionGuid,
    loaderVersion: printable(slot.loaderVersion),
    arch: printable(slot.arch),
    firmwareVendor: printable(slot.firmwareVendor),
    firmwareRevision: printable(slot.firmwareRevision),
    maker: printable(slot.maker),
    model: printable(slot.model),
    secureBoot: slot.secureBoot !== 0,
    time: /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d$/.test(slot.time) ? slot.time : null,
    emulated: slot.emulated !== 0,
    stage: STAGES[slot.stage] as Receipt['stage'],
    mediaChecked: slot.media === MEDIA_PASSED,
    entry: printable(slot.entry) || undefined,
    error: printable(`${slot.mediaError} ${slot.error}`) || undefined,
    nonce: slot.nonce.some(Boolean) ? slot.nonce.toString('hex') : undefined,
  };
}

/** Any machine may have written this text, and it ends up on a terminal. */
function printable(value: string): string {
  return value.replace(/\p{Cc}/gu, ' ').trim();
}
