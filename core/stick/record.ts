import * as z from 'zod';
import { FormatError, Refusal } from '../base/errors';
import { coded } from '../base/finding';
import { VERSION } from '../base/installation';
import type { BootEntry } from '../formats/boot-config/model';
import { SIGNED_RECEIPTS_PATH } from '../formats/signed-menu/receipts';

export const STICK_FORMAT = 1;

// Unknown keys and kinds of partition are kept, so that a later release can add some without a new format.

const bootFiles = z.array(z.object({ architecture: z.string(), path: z.string() }));

/** What was amiss when an ISO's download was checked. Reading the stick could never tell it again. */
const downloadWarning = z.object({ message: z.string(), advice: z.string().optional() });

const partitionRecord = z.object({
  guid: z.string(),
  /** One of `PARTITION_KINDS`, or one of a later release. */
  kind: z.string(),
  /** The ISO's file name, or the data partition's label. */
  name: z.string(),
  /** The ISO's size, which is less than its partition's. */
  size: z.number().int().nonnegative().optional(),
  /** The menu entries that came from the ISO, the main one first, each with the ISO's id for it. */
  entries: z.array(z.object({ id: z.string(), item: z.string() })),
  /** For a partition that was made empty for one entry: that entry's id. */
  serves: z.string().optional(),
  /** For a store: which kind of initrd it was made for. */
  scheme: z.string().optional(),
  /** For the data partition, unless it is FAT32. */
  fileSystem: z.string().optional(),
  /** For a partition of files: those that do not come from its ISO. */
  added: z.array(z.string()).optional(),
  downloadWarning: downloadWarning.optional(),
  /** Windows only. */
  title: z.string().optional(),
  bootFiles: bootFiles.optional(),
});

const withoutLoader = z.object({
  id: z.string(),
  title: z.string(),
  bootFiles,
  /** Files that do not come from the ISO. Those that have gone stay listed, as a cut may leave them in the manifest. */
  everAdded: z.array(z.string()).optional(),
  /** Those of them that the recipe's `files` put there now. */
  copied: z.array(z.string()).optional(),
  downloadWarning: downloadWarning.optional(),
});

const stickRecord = z.object({
  format: z.literal(STICK_FORMAT),
  writtenBy: z.string(),
  /** Every partition but the first. */
  partitions: z.array(partitionRecord),
  /** The recipe that was applied last. Sticks of release 0.1.0 have none. */
  recipe: z.unknown().optional(),
  /** Folders of the boot volume that the recipe made, and that hold none of its files. */
  emptyFolders: z.array(z.string()).optional(),
  /** Files that the user edited on the stick, and had the manifest accept, each with the digest that it first had. */
  edited: z.record(z.string(), z.string()).optional(),
  /** The files of menus other than our loader's. */
  menus: z.array(z.string()).optional(),
  /** Files that a boot menu writes to, besides the receipts. The manifest cannot list them. */
  writable: z.array(z.string()).optional(),
  /** Only on a stick that holds Windows and no loader. */
  withoutLoader: withoutLoader.optional(),
});

/** `bootproof/stick.json`: what the config alone does not tell about a stick. */
export type StickRecord = z.infer<typeof stickRecord>;
export type PartitionRecord = z.infer<typeof partitionRecord>;
export type WithoutLoader = z.infer<typeof withoutLoader>;
export type StickDescription = Omit<StickRecord, 'format' | 'writtenBy'>;

export function formatRecord(record: StickDescription): Buffer {
  return Buffer.from(
    `${JSON.stringify({ format: STICK_FORMAT, writtenBy: `bootproof ${VERSION}`, ...record }, null, 2)}\n`,
  );
}

export function parseRecord(bytes: Buffer): StickRecord {
  let value: unknown;
  try {
    value = JSON.parse(bytes.toString());
  } catch {
    throw new FormatError('It is not JSON.');
  }
  const format = z.object({ format: z.number() }).safeParse(value).data?.format ?? 0;
  if (format > STICK_FORMAT) {
    throw new Refusal(
      coded(
        'newer-format',
        `It says that the stick is of format ${format}, which needs a newer Bootproof than ${VERSION}.`,
      ),
    );
  }
  const { data } = stickRecord.safeParse(value);
  if (!data) throw new FormatError('It does not describe a stick.');
  return data;
}

/** What firmware meets on a stick: our loader, a distribution's shim and GRUB in front of it, or Windows alone. */
export type MenuForm = 'loader' | 'signed' | 'none';

export function menuFormOf({ withoutLoader, writable }: StickRecord): MenuForm {
  if (withoutLoader) return 'none';
  return writable?.includes(SIGNED_RECEIPTS_PATH) ? 'signed' : 'loader';
}

/** What a stick without the loader boots, in the terms of a menu. Firmware picks by architecture. */
export function entriesWithoutLoader({ withoutLoader }: Pick<StickRecord, 'withoutLoader'>): BootEntry[] {
  if (!withoutLoader) return [];
  const { id, title, bootFiles } = withoutLoader;
  return bootFiles.map(({ architecture, path }, index) => ({
    id: index === 0 ? id : `${id}-${architecture}`,
    title,
    efi: path,
    initrd: [],
    architecture,
  }));
}

/** The keys of a stored record, and of its partitions by GUID, that this release does not know. */
export function unknownKeys(bytes: Buffer): { ofStick: object; ofPartitions: Map<string, object> } {
  const stored: StickRecord = JSON.parse(bytes.toString());
  const beyond = (value: object, known: object): object =>
    Object.fromEntries(Object.entries(value).filter(([key]) => !Object.hasOwn(known, key)));
  return {
    ofStick: beyond(stored, stickRecord.shape),
    ofPartitions: new Map(stored.partitions.map((one) => [one.guid, beyond(one, partitionRecord.shape)])),
  };
}
