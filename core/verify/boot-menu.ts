import { ARCHITECTURES, type Architecture } from '../base/architecture';
import type { Check } from '../base/check';
import { FormatError } from '../base/errors';
import { parseConfig } from '../formats/boot-config/parse';
import { configDigest } from '../formats/config-digest';
import type { Manifest } from '../formats/manifest';
import { RECEIPTS_PATH, type Receipt, readReceipts } from '../formats/receipts';
import { readSignedReceipts, SIGNED_RECEIPTS_PATH } from '../formats/signed-menu/receipts';
import { BOOT_FOLDER, bootFilePath, chainedLoaderPath, ENTRIES_FOLDER, secondStagePath } from '../stick/paths';
import { entriesWithoutLoader, type MenuForm, menuFormOf, type StickRecord } from '../stick/record';
import type { Stick } from '../stick/stick';
import { checkConfigLines } from './config-checks';
import { failOnDamage } from './findings';
import type { ReadBack } from './read-back-result';
import { checkConfigAgain, checkLoader } from './second-reading';
import { checkSignedMenu } from './signed-menu-checks';

/** What verifying needs to know of a boot menu. `plan/boot-menu.ts` has the side that makes one. */
export interface BootMenu {
  /** Checks the menu's programs and config, and fills in what `today` says of the entries. */
  read(stick: Stick, today: ReadBack): Promise<Check[]>;
  receiptFiles: ReceiptFile[];
  /** What someone must do to get a receipt. */
  howToLeaveReceipt: string;
}

export interface ReceiptFile {
  path: string;
  parse(bytes: Buffer, today: ReadBack): { receipts: Receipt[]; damagedSlots: number };
}

const LOADER_RECEIPTS: ReceiptFile = { path: RECEIPTS_PATH, parse: readReceipts };

const SIGNED_RECEIPTS: ReceiptFile = {
  path: SIGNED_RECEIPTS_PATH,
  parse(bytes, { entries }) {
    const ids = entries.map(({ id }) => id);
    return readSignedReceipts(bytes, ids);
  },
};

const BOOT_MENUS: Record<MenuForm, BootMenu> = {
  loader: {
    read: readLoaderMenu,
    receiptFiles: [LOADER_RECEIPTS],
    howToLeaveReceipt:
      'Boot a real machine from the stick, start its entries, bring the stick back, and verify it again.',
  },
  signed: {
    async read(stick, today) {
      const checks = await readLoaderMenu(stick, today);
      return [...checks, ...(await checkSignedMenu(stick, today))];
    },
    receiptFiles: [SIGNED_RECEIPTS, LOADER_RECEIPTS],
    howToLeaveReceipt:
      'Boot a real machine from the stick, choose "Leave a receipt" if the menu offers that, start an entry, and verify the stick again.',
  },
  none: {
    async read(_stick, today) {
      today.entries = entriesWithoutLoader(today.record ?? {});
      return [];
    },
    receiptFiles: [],
    howToLeaveReceipt: 'Try it on the machine by hand.',
  },
};

/** A stick whose record cannot be read is taken to have the loader. */
export function bootMenuOf(record: StickRecord | undefined): BootMenu {
  return BOOT_MENUS[record ? menuFormOf(record) : 'loader'];
}

async function readLoaderMenu(stick: Stick, today: ReadBack): Promise<Check[]> {
  const { manifest } = today;
  const checks: Check[] = [];
  if (manifest) {
    for (const architecture of ARCHITECTURES) {
      const programs = wayToLoader(manifest, architecture);
      checks.push(...(await checkLoader(stick, manifest, architecture, programs)));
    }
  }
  const configChecks = await failOnDamage('config', () => readConfig(stick, today));
  return [...checks, ...configChecks];
}

/** The programs that start one another, from the firmware's choice to the loader, by name. */
function wayToLoader(manifest: Manifest, architecture: Architecture): Map<string, string> {
  const first = bootFilePath(architecture);
  const second = secondStagePath(architecture);
  const chained = chainedLoaderPath(architecture);
  if (manifest.has(chained)) {
    const grub = manifest.has(second) ? second : `${BOOT_FOLDER}/grub.efi`;
    return new Map(Object.entries({ shim: first, GRUB: grub, 'the loader': chained }));
  }
  if (manifest.has(second)) return new Map(Object.entries({ shim: first, 'the loader': second }));
  return new Map([['loader', first]]);
}

async function readConfig(stick: Stick, today: ReadBack): Promise<Check[]> {
  const files = await stick.configFiles();
  today.config = parseConfig(files);
  today.configDigest = configDigest(files);
  today.entries = today.config.entries;
  if (today.entries.length === 0) {
    throw new FormatError(`There is no entry in ${ENTRIES_FOLDER}, so the stick boots nothing.`);
  }
  return [await checkConfigAgain(stick, files), ...checkConfigLines(files, today.entries)];
}
