import type { UsbIdentity } from '../disk/disk';
import type { Receipt } from '../formats/receipts';
import type { ReadBack } from './read-back-result';
import { differenceOfMedium } from './receipt-medium';

export interface ReceiptSummary {
  /** The form of the boot menu that left the receipt. */
  menu: Receipt['menu'];
  machine: string;
  firmware: string;
  arch: string;
  secureBoot: boolean;
  emulated: boolean;
  /** The machine read the config that the stick holds today. */
  configMatches: boolean;
  /** The machine's own clock, in ISO 8601 without a zone; null if it had none. */
  time: string | null;
  /** How far the boot got, in words. */
  outcome: string;
  /** The ids of the entries that it handed over to, which is all that a receipt can know of them. */
  started: string[];
  /** The ids of the entries that did not load, or that returned an error. */
  failed: string[];
  /** The ids of the other entries for its architecture. Empty if it read another config. */
  notTried: string[];
  /** The stick that it was left on, as far as the firmware told. `usb` is vendor and product, such as `0781:5567`. */
  medium?: { size?: number; usb?: string };
  error?: string;
  /** Why this receipt is no hardware proof. Absent when it is one. */
  objection?: string;
}

type EntryLists = Pick<ReceiptSummary, 'started' | 'failed' | 'notTried'>;

/** `usb` is the identity of the drive that is being verified. */
export function summarise(receipt: Receipt, today: ReadBack, usb?: UsbIdentity): ReceiptSummary {
  const entries = entriesOf(receipt, today);
  return {
    menu: receipt.menu,
    machine: [receipt.maker, receipt.model].filter(Boolean).join(' ') || 'Unknown machine',
    firmware: `${receipt.firmwareVendor} ${receipt.firmwareRevision}`.trim(),
    arch: receipt.arch,
    secureBoot: receipt.secureBoot,
    emulated: receipt.emulated,
    configMatches: receipt.configDigest === today.configDigest,
    time: receipt.time,
    outcome: outcomeOf(receipt, entries) + (receipt.menu === 'signed' ? ', in the signed menu' : ''),
    ...entries,
    medium: mediumOf(receipt),
    error: receipt.error,
    objection: receipt.emulated ? 'It comes from a virtual machine.' : objectionTo(receipt, today, usb),
  };
}

/** Why a receipt does not vouch for the stick as it is today, whatever machine it comes from. */
export function objectionTo(receipt: Receipt, today: ReadBack, usb?: UsbIdentity): string | undefined {
  const { stick } = today;
  const isSigned = receipt.menu === 'signed';
  const blindSpot = isSigned && !receipt.nonce ? blindSpotOf(receipt) : undefined;
  if (blindSpot) return blindSpot;
  if (receipt.partitionGuid !== stick?.espPartition.guid)
    return 'It was left on another stick, and copied to this one.';
  // A trial's nonce binds it more closely, and its medium is the emulator's.
  const otherMedium = receipt.nonce ? undefined : differenceOfMedium(receipt, stick.disk.size, usb);
  if (otherMedium) return otherMedium;
  if (receipt.error) return `It records an error: ${receipt.error.replace(/\.?$/, '.')}`;
  if (receipt.configDigest !== today.configDigest) return 'The machine read another config than the stick holds now.';
  const contents = isSigned ? today.contentsDigest : today.manifestDigest;
  if (receipt.manifestDigest !== contents) return "The stick's contents have changed since that boot.";
  return undefined;
}

/** Not every GRUB has the commands that fill a receipt in. */
function blindSpotOf({ partitionGuid, firmwareVendor, maker, model }: Receipt): string | undefined {
  const otherwise = 'Boot it with Secure Boot off for a receipt from the loader.';
  if (!partitionGuid) return `The signed menu's GRUB cannot tell which stick it ran from. ${otherwise}`;
  if (firmwareVendor || maker || model) return undefined;
  return `The signed menu's GRUB cannot tell a real machine from a virtual one. ${otherwise}`;
}

/** A receipt knows entries by their places in the config. Of a config that is gone, it can name only one. */
function entriesOf(receipt: Receipt, today: ReadBack): EntryLists {
  if (receipt.configDigest !== today.configDigest) {
    const named = receipt.entry ? [receipt.entry] : [];
    const hasFailed = receipt.failedEntries.length > 0;
    return { started: hasFailed ? [] : named, failed: hasFailed ? named : [], notTried: [] };
  }
  const lists: EntryLists = { started: [], failed: [], notTried: [] };
  for (const [place, { id, architecture = receipt.arch }] of today.entries.entries()) {
    if (receipt.startedEntries.includes(place)) lists.started.push(id);
    else if (receipt.failedEntries.includes(place)) lists.failed.push(id);
    else if (architecture === receipt.arch) lists.notTried.push(id);
  }
  return lists;
}

function mediumOf({ medium }: Receipt): ReceiptSummary['medium'] {
  if (!medium) return undefined;
  const hex = (id: number): string => id.toString(16).padStart(4, '0');
  return { size: medium.size, usb: medium.usb && `${hex(medium.usb.vendor)}:${hex(medium.usb.product)}` };
}

function outcomeOf({ stage, mediaChecked, error }: Receipt, { started, failed }: EntryLists): string {
  if (error) {
    const what = failed.length > 0 ? `Error with ${quotedList(failed)}` : 'Error';
    return started.length > 0 ? `${what}; started ${quotedList(started)}` : what;
  }
  if (stage === 'loader-started') return 'Started the loader';
  const reached = started.length > 0 ? `Started ${quotedList(started)}` : 'Read the config';
  return mediaChecked ? `${reached}, checked the stick` : reached;
}

export function quotedList(names: readonly string[]): string {
  return new Intl.ListFormat('en-GB').format(names.map((name) => `"${name}"`));
}
