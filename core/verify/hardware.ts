import type { Check } from '../base/check';
import { Refusal } from '../base/errors';
import { RECEIPTS_PATH } from '../formats/receipts';
import { bootMenuOf, type ReceiptFile } from './boot-menu';
import { count, RECEIPTS_READ_ONLY, worstOf } from './findings';
import type { ReadBack } from './read-back-result';
import { quotedList, type ReceiptSummary, summarise } from './receipt-summary';

/** The third level of proof. Unless it is `demanded`, its absence is skipped rather than failed. */
export async function checkHardware(
  today: ReadBack,
  demanded: boolean,
): Promise<{ checks: Check[]; receipts: ReceiptSummary[] }> {
  const { receiptFiles, howToLeaveReceipt } = bootMenuOf(today.record);
  const receipts: ReceiptSummary[] = [];
  const unreadable: Check[] = [];
  for (const file of receiptFiles) {
    const found = await receiptsIn(file, today);
    receipts.push(...found.receipts);
    if (!found.damage) continue;
    unreadable.push({
      id: 'hardware-receipts',
      status: 'warn',
      message: found.damage,
      path: file.path,
      advice: howToLeaveReceipt,
    });
  }

  const proofs = receipts.filter(({ objection }) => objection === undefined);
  const lack = whyUnproven(today, receipts, proofs);
  const level: Check = lack
    ? { id: 'hardware', status: demanded ? 'fail' : 'skipped', ...lack }
    : { id: 'hardware', status: 'pass', message: describeProofs(proofs) };
  const machines = lack ? [] : proofs.map((proof) => whatItStarted(proof, today));
  const checks = [level, ...machines, ...errorsIn(receipts), ...unreadable];
  return { checks, receipts };
}

/** Undefined if a real machine has proven the stick. */
function whyUnproven(
  today: ReadBack,
  receipts: readonly ReceiptSummary[],
  proofs: readonly ReceiptSummary[],
): Pick<Check, 'message' | 'advice' | 'code'> | undefined {
  const { receiptFiles, howToLeaveReceipt: advice } = bootMenuOf(today.record);
  if (worstOf(today.checks) === 'fail') {
    const message = 'No receipt counts while the stick fails its read-back.';
    return { message, advice: `Mend that first. ${advice}` };
  }
  if (proofs.length > 0) return undefined;
  if (receiptFiles.length === 0) return { message: 'This stick has no loader to leave a receipt.', advice };
  if (today.config?.settings.receipts === false) {
    return {
      message: 'Receipts are turned off on this stick.',
      advice: "Compare the menu's fingerprint by eye, or turn receipts on and update the stick.",
    };
  }

  // From here on, the one way out is to boot a machine from the stick.
  const code = 'no-receipt';
  const latest = receipts.find(({ emulated }) => !emulated);
  if (latest) {
    const message = `The receipt from ${latest.machine} does not count. ${latest.objection}`;
    return { message, advice, code };
  }
  if (receipts.length > 0) {
    const message = 'Only virtual machines have left a receipt on this stick.';
    return { message, advice, code };
  }
  return {
    message: 'No machine has left a receipt on this stick.',
    advice: `${advice} A write-protected stick cannot take a receipt.`,
    code,
  };
}

function describeProofs(proofs: readonly ReceiptSummary[]): string {
  const names = proofs.map(({ machine, menu }) => (menu === 'signed' ? `${machine} (signed menu)` : machine));
  const ofLoader = proofs.filter(({ menu }) => menu === 'loader');
  const throughLoader = new Set(ofLoader.map(({ machine }) => machine));
  const throughBoth = proofs.filter(({ menu, machine }) => menu === 'signed' && throughLoader.has(machine));
  const machines = count(proofs.length - throughBoth.length, 'real machine');
  return `${machines} read today's config from this stick: ${names.join('; ')}.`;
}

/** One machine's success must not hide another's failure with the same contents. */
function errorsIn(receipts: readonly ReceiptSummary[]): Check[] {
  const physical = receipts.filter(({ emulated }) => !emulated);
  const failed = physical.filter(({ error, configMatches }) => error && configMatches);
  return failed.map(({ machine, error }) => ({
    id: 'hardware-error',
    status: 'warn',
    message: `${machine} recorded an error: ${error}`,
  }));
}

function whatItStarted({ machine, started, notTried }: ReceiptSummary, { entries }: ReadBack): Check {
  if (started.length === 0) {
    return {
      id: 'hardware-menu-only',
      status: 'warn',
      message: `${machine} only showed the menu: no entry was started there.`,
      advice: 'Start an entry on that machine, with its options unedited, and verify the stick again.',
    };
  }
  const titled = (ids: string[]): string =>
    quotedList(ids.map((id) => entries.find((entry) => entry.id === id)?.title ?? id));
  const sentences = [
    `${machine} handed over to ${titled(started)}.`,
    'A receipt cannot know what happened after that.',
  ];
  if (notTried.length > 0) sentences.push(`Not tried there: ${titled(notTried)}.`);
  return { id: 'hardware-entries', status: 'pass', message: sentences.join(' ') };
}

function describeDamage(damagedSlots: number): string | undefined {
  if (damagedSlots === 0) return undefined;
  return `${count(damagedSlots, 'receipt')} could not be read, as after a power cut during a boot.`;
}

async function receiptsIn(
  file: ReceiptFile,
  today: ReadBack,
): Promise<{ receipts: ReceiptSummary[]; damage?: string }> {
  const { stick } = today;
  if (!stick) return { receipts: [] };
  try {
    const { receipts, damagedSlots } = await stick.read(file.path, (bytes) => file.parse(bytes, today));
    // GRUB writes to a file's sectors, and does not look at its marks.
    const readOnly = file.path === RECEIPTS_PATH && (await stick.esp.find(file.path))?.isReadOnly;
    const isWorthAsking = receipts.some(({ emulated, medium }) => !emulated && medium?.usb);
    const usb = isWorthAsking ? await stick.disk.usbIdentity?.() : undefined;
    return {
      receipts: receipts.map((receipt) => summarise(receipt, today, usb)),
      damage: readOnly ? RECEIPTS_READ_ONLY : describeDamage(damagedSlots),
    };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return { receipts: [], damage: error.message };
  }
}
