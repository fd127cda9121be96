import { createHash } from 'node:crypto';
import { FormatError } from '../base/errors';
import { bytes, guid, struct, text, u8, u16, u32, u64, type ValuesOf } from './struct';

// The other side of these structures is `efi-payload/formats/receipt.h`.

export const RECEIPTS_PATH = '/bootproof/receipts.bin';

/** The first slot is for a trial, and each of the others for one machine. */
const SLOT_COUNT = 64;
const SLOT_BYTES = 1024;
const CHECKSUM_OFFSET = SLOT_BYTES - 32;

const STAGES = ['loader-started', 'config-read', 'media-checked', 'entry-started'] as const;
const MEDIA_PASSED = 1;

/** Loader 1.0 had the check's error run on to the checksum. Later ones put this there, which no UTF-8 text has. */
const MARK = 0xff;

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
  mediaError: utf8(136),
  mark: u8,
});

/** What follows the mark. */
const markedPart = struct('receipt', {
  hasReturned: u8,
  isError: u8,
  reserved: u8,
  code: u32,
  mediumSize: u64,
  usbVendor: u16,
  usbProduct: u16,
  serialTag: bytes(8),
});

/** All that one machine has done with the stick as it then was. */
export interface Receipt {
  /** The form of the boot menu that left it. */
  menu: 'loader' | 'signed';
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
  /** The entries that it handed over to, and those that failed, by their places in the config that it read. */
  startedEntries: number[];
  failedEntries: number[];
  /** The stick itself, as far as the firmware told. Loader 1.0 did not ask. */
  medium?: { size?: number; usb?: { vendor: number; product: number; serialTag?: string } };
  /** The entry that failed, or else the latest to start for the first time. */
  entry?: string;
  error?: string;
  /** False for loader 1.0, of whose receipts `returned` says nothing. */
  recordsReturn: boolean;
  /** The entry's program gave control back, however late. Outside a trial, only an error return is recorded. */
  returned: boolean;
  /** The UEFI status that it returned, with the error bit apart. Success is code 0, and an error also sets `error`. */
  status?: { isError: boolean; code: number };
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
    .map(fieldsOf)
    .filter(({ magic, stage }) => magic === 'BPRCEPT1' && stage < STAGES.length)
    .sort((a, b) => b.sequence - a.sequence);
  return { receipts: whole.map(receiptOf), damagedSlots: used.length - whole.length };
}

/** What a receipt holds in place of a USB serial number, of which only letters and digits count, in any case. */
export function serialTagOf(partitionGuid: string, serial: string): string | undefined {
  const plain = serial.replace(/[^a-zA-Z0-9]/g, '').toLowerCase();
  if (plain === '') return undefined;
  const salt = Buffer.alloc(guid.size);
  guid.write(partitionGuid, salt, 0);
  return createHash('sha256').update(salt).update(plain).digest().toString('hex', 0, 8);
}

function checksumOf(slot: Buffer): Buffer {
  return createHash('sha256').update(slot.subarray(0, CHECKSUM_OFFSET)).digest();
}

type SlotFields = ValuesOf<typeof receiptSlot> & { marked?: ValuesOf<typeof markedPart> };

function fieldsOf(slot: Buffer): SlotFields {
  const fields = receiptSlot.read(slot);
  if (fields.mark === MARK) return { ...fields, marked: markedPart.read(slot, receiptSlot.size) };
  const start = receiptSlot.offsetOf('mediaError');
  return { ...fields, mediaError: utf8(CHECKSUM_OFFSET - start).read(slot, start) };
}

function receiptOf(slot: SlotFields): Receipt {
  const { marked } = slot;
  return {
    menu: 'loader',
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
    startedEntries: membersOf(slot.startedEntries),
    failedEntries: membersOf(slot.failedEntries),
    medium: marked && mediumOf(marked),
    entry: printable(slot.entry) || undefined,
    error: printable(`${slot.mediaError} ${slot.error}`) || undefined,
    recordsReturn: marked !== undefined,
    returned: Boolean(marked?.hasReturned),
    status: marked?.hasReturned ? { isError: marked.isError !== 0, code: marked.code } : undefined,
    nonce: slot.nonce.some(Boolean) ? slot.nonce.toString('hex') : undefined,
  };
}

function membersOf(set: Buffer): number[] {
  const places = Array.from({ length: set.length * 8 }, (_, place) => place);
  return places.filter((place) => set.readUInt8(place >> 3) & (1 << (place % 8)));
}

function mediumOf({ mediumSize, usbVendor, usbProduct, serialTag }: ValuesOf<typeof markedPart>): Receipt['medium'] {
  const tag = serialTag.some(Boolean) ? serialTag.toString('hex') : undefined;
  const isUsb = usbVendor !== 0 || usbProduct !== 0 || tag !== undefined;
  return {
    size: mediumSize || undefined,
    usb: isUsb ? { vendor: usbVendor, product: usbProduct, serialTag: tag } : undefined,
  };
}

/** Any machine may have written this text, and it ends up on a terminal. */
function printable(value: string): string {
  return value.replace(/\p{Cc}/gu, ' ').trim();
}
