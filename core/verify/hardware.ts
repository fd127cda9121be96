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
  const torn: Check[] = [];
  for (const file of receiptFiles) {
    const { receipts: found, damage: message } = await receiptsIn(file, today);
    receipts.push(...found);
    if (message)
      torn.push({ id: 'hardware-receipts', status: 'warn', message, path: file.path, advice: howToLeaveReceipt });
  }
  const physical = receipts.filter(({ emulated }) => !emulated);
  const proofs = receipts.filter(({ objection }) => objection === undefined);
  const lacking = (message: string, advice: string): Check => ({
    id: 'hardware',
    status: demanded ? 'fail' : 'skipped',
    message,
    advice,
  });

  /** The one way out is to boot a machine from the stick. */
  const unbooted = (message: string, advice = howToLeaveReceipt): Check => ({
    ...lacking(message, advice),
    code: 'no-receipt',
  });

  const verdict = (): Check => {
    if (worstOf(today.checks) === 'fail') {
      return lacking('No receipt counts while the stick fails its read-back.', `Mend that first. ${howToLeaveReceipt}`);
    }
    if (proofs.length > 0) {
      const machines = proofs.map(({ machine, menu }) => (menu === 'signed' ? `${machine} (signed menu)` : machine));
      const throughLoader = new Set(proofs.filter(({ menu }) => menu === 'loader').map(({ machine }) => machine));
      const twice = proofs.filter(({ menu, machine }) => menu === 'signed' && throughLoader.has(machine)).length;
      return {
        id: 'hardware',
        status: 'pass',
        message: `${count(proofs.length - twice, 'real machine')} read today's config from this stick: ${machines.join('; ')}.`,
      };
    }
    if (receiptFiles.length === 0) return lacking('This stick has no loader to leave a receipt.', howToLeaveReceipt);
    if (today.config?.settings.receipts === false) {
      return lacking(
        'Receipts are turned off on this stick.',
        "Compare the menu's fingerprint by eye, or turn receipts on and update the stick.",
      );
    }
    const [latest] = physical;
    if (latest) return unbooted(`The receipt from ${latest.machine} does not count. ${latest.objection}`);
    if (receipts.length > 0) return unbooted('Only virtual machines have left a receipt on this stick.');
    return unbooted(
      'No machine has left a receipt on this stick.',
      `${howToLeaveReceipt} A write-protected stick cannot take a receipt.`,
    );
  };

  // One machine's success must not hide another's failure with the same contents.
  const errors = physical
    .filter(({ error, configMatches }) => error && configMatches)
    .map(
      ({ machine, error }): Check => ({
        id: 'hardware-error',
        status: 'warn',
        message: `${machine} recorded an error: ${error}`,
      }),
    );
  const level = verdict();
  const machines = level.status === 'pass' ? proofs.map((proof) => whatItStarted(proof, today)) : [];
  return { checks: [level, ...machines, ...errors, ...torn], receipts };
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
    ...(notTried.length > 0 ? [`Not tried there: ${titled(notTried)}.`] : []),
  ];
  return { id: 'hardware-entries', status: 'pass', message: sentences.join(' ') };
}

async function receiptsIn(
  file: ReceiptFile,
  today: ReadBack,
): Promise<{ receipts: ReceiptSummary[]; damage?: string }> {
  const { stick } = today;
  if (!stick) return { receipts: [] };
  try {
    const { receipts, damagedSlots } = await stick.read(file.path, (bytes) => file.parse(bytes, today));
    const torn = `${count(damagedSlots, 'receipt')} could not be read, as after a power cut during a boot.`;
    // GRUB writes to a file's sectors, and does not look at its marks.
    const readOnly = file.path === RECEIPTS_PATH && (await stick.esp.find(file.path))?.isReadOnly;
    const isWorthAsking = receipts.some(({ emulated, medium }) => !emulated && medium?.usb);
    const usb = isWorthAsking ? await stick.disk.usbIdentity?.() : undefined;
    return {
      receipts: receipts.map((receipt) => summarise(receipt, today, usb)),
      damage: readOnly ? RECEIPTS_READ_ONLY : damagedSlots > 0 ? torn : undefined,
    };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return { receipts: [], damage: error.message };
  }
}
