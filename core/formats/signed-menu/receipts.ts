import { FormatError } from '../../base/errors';
import { KiB } from '../../base/sizes';
import type { Receipt } from '../receipts';

// GRUB can write nothing but variables, into an environment block that is made in advance. The script keeps a
// ring of lines there, one for each boot that differs from the one before. `script-functions.ts` is the other side.

export const SIGNED_RECEIPTS_PATH = '/bootproof/receipts.env';
export const RECEIPT_SLOTS = 32;

const BLOCK_BYTES = 32 * KiB;
const SIGNATURE = '# GRUB Environment Block\n';

/** The script's variables that make up a line, with a tab after each. */
export const RECEIPT_FIELDS = [
  'config',
  'contents',
  'partition',
  'arch',
  'secure',
  'trial_nonce',
  'entry',
  'outcome',
  'failed',
  'grub',
  'firmware_vendor',
  'firmware_version',
  'maker',
  'model',
] as const;

type ReceiptLine = Record<(typeof RECEIPT_FIELDS)[number], string>;

/** `shown`: nothing was started. `refused`: the entry did not load. `failed`: it came back with an error. */
const OUTCOMES = ['shown', 'started', 'refused', 'returned', 'failed'];

/** The twin of the list in `efi-payload/formats/smbios.c`. GRUB cannot read the processor's hypervisor bit. */
const HYPERVISOR =
  /(?<![a-z])(qemu|kvm|ovmf|bochs|vmware|virtualbox|innotek|xen|bhyve|parallels|virtual|virtualization|openstack|hyper-v|crosvm|hypervisor|amazon ec2|compute engine)(?![a-z])/i;

/** The block as a new stick has it. A trial asks the menu to start the item with this index at once. */
export function blankSignedReceipts(trial?: { nonce: string; item: number }): Buffer {
  const variables = trial ? `trial_nonce=${trial.nonce}\ntrial_item=${trial.item}\n` : '';
  return Buffer.from(`${SIGNATURE}${variables}`.padEnd(BLOCK_BYTES, '#'));
}

/**
 * One receipt for each machine, the one written last first. In place of the manifest's digest each has that of
 * the stick's contents, and what its GRUB could not find out is empty. A half-written line is only counted.
 * `ids` are those of today's entries, in order.
 */
export function readSignedReceipts(
  block: Buffer,
  ids: readonly string[],
): { receipts: Receipt[]; damagedSlots: number } {
  if (block.length !== BLOCK_BYTES || block.toString('latin1', 0, SIGNATURE.length) !== SIGNATURE) {
    throw new FormatError(`It is not a GRUB environment block of ${BLOCK_BYTES} bytes.`);
  }
  const variables = variablesIn(block.toString());
  const lastSlot = Number(variables.get('slot')) || 0;
  const linesByMachine = new Map<string, ReceiptLine[]>();
  let damagedSlots = 0;
  for (let step = 0; step < RECEIPT_SLOTS; step++) {
    const value = variables.get(`receipt${((lastSlot + step) % RECEIPT_SLOTS) + 1}`);
    const line = value === undefined ? undefined : parseLine(value);
    if (value !== undefined && !line) damagedSlots++;
    if (!line) continue;
    const machine = [line.maker, line.model, line.arch].join('\t');
    const earlier = linesByMachine.get(machine) ?? [];
    linesByMachine.delete(machine);
    linesByMachine.set(machine, [...earlier.filter((each) => isSameSetting(each, line)), line]);
  }
  const receipts = [...linesByMachine.values()].map((lines) => receiptOf(lines, ids));
  return { receipts: receipts.reverse(), damagedSlots };
}

function variablesIn(block: string): Map<string, string> {
  const variables = new Map<string, string>();
  for (const [, name = '', value = ''] of block.matchAll(/^(\w+)=((?:\\[\s\S]|[^\\\n])*)\n/gm)) {
    variables.set(name, value.replace(/\\([\s\S])/g, '$1'));
  }
  return variables;
}

function parseLine(value: string): ReceiptLine | undefined {
  const values = value.split('\t');
  if (values.length <= RECEIPT_FIELDS.length) return undefined;
  // Any machine may have written this text, and it ends up on a terminal.
  const printable = values.map((each) => each.replace(/\p{Cc}/gu, ' ').trim());
  const line = Object.fromEntries(RECEIPT_FIELDS.map((field, index) => [field, printable[index]])) as ReceiptLine;
  return /^[0-9a-f]{64}$/.test(line.config) && OUTCOMES.includes(line.outcome) ? line : undefined;
}

/** A failure stays on record only as long as what may have caused it. */
function isSameSetting(earlier: ReceiptLine, later: ReceiptLine): boolean {
  const causes = ['config', 'contents', 'partition', 'secure', 'firmware_version', 'trial_nonce'] as const;
  return causes.every((field) => earlier[field] === later[field]);
}

function receiptOf(lines: readonly ReceiptLine[], ids: readonly string[]): Receipt {
  const failures = new Set<string>();
  let started: ReceiptLine | undefined;
  for (const line of lines) {
    if (line.outcome === 'started') failures.delete(line.entry);
    if (line.failed) failures.add(line.failed);
    if (line.outcome !== 'shown' && line.outcome !== 'refused') started = line;
  }
  const last = lines.at(-1) as ReceiptLine;
  const failure = [...failures].at(-1);
  const starts = lines.filter(({ outcome, entry }) => outcome === 'started' && !failures.has(entry));
  const placesOf = (wanted: string[]): number[] => [...new Set(wanted)].map((id) => ids.indexOf(id));
  const returned = last.outcome === 'returned' || last.outcome === 'failed';
  return {
    menu: 'signed',
    configDigest: last.config,
    manifestDigest: last.contents,
    partitionGuid: last.partition.toLowerCase(),
    loaderVersion: last.grub,
    arch: last.arch,
    firmwareVendor: last.firmware_vendor,
    firmwareRevision: last.firmware_version,
    maker: last.maker,
    model: last.model,
    secureBoot: last.secure === 'y',
    time: null,
    emulated: [last.firmware_vendor, last.maker, last.model].some((name) => HYPERVISOR.test(name)),
    stage: started ? 'entry-started' : 'config-read',
    mediaChecked: false,
    startedEntries: placesOf(starts.map(({ entry }) => entry)),
    failedEntries: placesOf([...failures]),
    entry: failure ?? started?.entry,
    error: failure && `GRUB could not start "${failure}": Secure Boot refused it, or it could not be read or run.`,
    recordsReturn: true,
    returned,
    nonce: last.trial_nonce || undefined,
  };
}
