import { createHash } from 'node:crypto';
import { statSync } from 'node:fs';
import { RECEIPTS_PATH, serialTagOf } from '../../core/formats/receipts';
import { guid } from '../../core/formats/struct';
import { fileOnStick } from '../efi-payload/sticks';
import { partitionsOf, volumeAt, writeToStick } from './judges';
import { run, sha256 } from './tools';

const SLOT = 1024;

export interface Visit {
  model?: string;
  emulated?: boolean;
  /** Entries, by their places in the menu. */
  started?: number[];
  failed?: number[];
  /** The entry that the receipt names. */
  entry?: string;
  error?: string;
  checkError?: string;
  partition?: string;
  configDigest?: string;
  manifestDigest?: string;
  size?: number;
  usb?: { vendor: number; product: number; serial?: string };
  /** Leaves out all that loader 1.0 did not write. */
  isOld?: boolean;
}

/** By the recipe in docs/internals/config.md. */
function configDigestOf(image: string) {
  const entries = run('mdir', ['-b', '-i', volumeAt(image), '::/loader/entries']).match(/(?<=^::\/).*/gm);
  const paths = [...entries, 'loader/loader.conf'].sort();
  return sha256(paths.map((path) => `${sha256(fileOnStick(image, `/${path}`))}  ${path}\n`.toLowerCase()).join(''));
}

/** Puts a physical machine's receipt in the next free slot, laid out by the table in docs/internals/receipts.md. */
export function leaveReceipt(image: string, visit: Visit = {}) {
  const { started = [], failed = [], partition = partitionsOf(image)[0].guid, usb } = visit;
  const file = fileOnStick(image, RECEIPTS_PATH);
  let start = SLOT;
  while (file[start] !== 0) start += SLOT;
  const slot = file.subarray(start, start + SLOT);

  slot.write('BPRCEPT1');
  slot.writeUInt32LE(start / SLOT, 8);
  slot.write('x64', 16);
  slot.write('Acme', 24);
  slot.write(visit.model ?? 'Laptop', 72);
  slot[136] = Number(visit.emulated ?? false);
  slot[138] = started.length > 0 ? 3 : 1;
  slot[139] = visit.checkError ? 2 : 0;
  guid.write(partition, slot, 140);
  slot.write(visit.configDigest ?? configDigestOf(image), 156, 'hex');
  slot.write(visit.manifestDigest ?? sha256(fileOnStick(image, '/bootproof/SHA256SUMS')), 188, 'hex');
  for (const place of started) slot[364 + (place >> 3)] |= 1 << (place % 8);
  for (const place of failed) slot[396 + (place >> 3)] |= 1 << (place % 8);
  slot.write(visit.entry ?? '', 428);
  slot.write(visit.error ?? '', 568);
  slot.write(visit.checkError ?? '', 824);
  if (!visit.isOld) {
    slot[960] = 0xff;
    slot.writeBigUInt64LE(BigInt(visit.size ?? statSync(image).size), 968);
    slot.writeUInt16LE(usb?.vendor ?? 0, 976);
    slot.writeUInt16LE(usb?.product ?? 0, 978);
    slot.write(serialTagOf(partition, usb?.serial ?? '') ?? '', 980, 'hex');
  }
  createHash('sha256').update(slot.subarray(0, 992)).digest().copy(slot, 992);
  writeToStick(image, RECEIPTS_PATH, file);
}
