import { KiB } from '../../base/sizes';
import { type Content, readContent, withContent } from '../../disk/content';
import { digestSource, sha256 } from '../../disk/digest';
import { sliceDisk } from '../../disk/disk';
import { type BootEntry, isConfigPath } from '../../formats/boot-config/model';
import { defaultEntry, parseConfig } from '../../formats/boot-config/parse';
import { type FatVolume, openFat } from '../../formats/fat/volume';
import { type Manifest, parseManifest, parsePartitionDigests } from '../../formats/manifest';
import { RECEIPTS_PATH } from '../../formats/receipts';
import { isSchemeName, storeLabel } from '../../formats/stores';
import { filesOf } from '../../stick/entry-files';
import { isLitter } from '../../stick/litter';
import { describePartition, kindOf } from '../../stick/partition-kinds';
import {
  CONTENTS_DIGEST_PATH,
  MANIFEST_PATH,
  PARTITION_DIGESTS_PATH,
  PAYLOADS_FOLDER,
  RECORD_PATH,
  VOLUMES_FOLDER,
  volumeManifestPath,
} from '../../stick/paths';
import type { PartitionRecord, StickRecord } from '../../stick/record';
import type { Stick } from '../../stick/stick';

/** One thing that a stick holds, told so that two sticks made of the same sources give the same. */
export interface Item {
  /** What makes it the same thing on another stick. */
  key: string;
  /** What a sentence calls it. */
  name: string;
  /** What it is like, by the word for each side of it. */
  aspects: Record<string, string | undefined>;
}

/** What a read-back has found already. */
interface Known {
  manifest?: Manifest;
  /** False saves a walk through each volume for files that no list names. */
  hasExtraFiles?: boolean;
}

/** Files that are made for a partition, and may name its GUID, are small. */
const MAX_GENERATED_BYTES = 64 * KiB;

/** These only describe the rest, and name the stick's own GUIDs. */
const BOOKKEEPING = [RECORD_PATH, MANIFEST_PATH, PARTITION_DIGESTS_PATH, CONTENTS_DIGEST_PATH, RECEIPTS_PATH];

/**
 * All that a stick holds, by its own lists of digests, so it is true only of a stick that has passed its read-back.
 * GUIDs, sizes, receipts and what the user keeps in a data partition or a store are no part of it.
 */
export async function* itemsOf(stick: Stick, known: Known = {}): AsyncGenerator<Item> {
  const { hasExtraFiles = true } = known;
  const record = await stick.record();
  const manifest = known.manifest ?? (await stick.manifest());
  const anonymous = anonymiser(stick, record);
  const config = parseConfig(await stick.configFiles());
  const { timeout, editor, receipts } = config.settings;

  yield { key: 'label', name: 'the label', aspects: { text: stick.esp.label } };
  yield {
    key: 'menu',
    name: 'the menu',
    aspects: {
      order: config.entries.map(({ id }) => id).join(' '),
      'default entry': defaultEntry(config, config.entries)?.id,
      settings: JSON.stringify([timeout, editor, receipts, record.menus !== undefined]),
    },
  };
  for (const entry of config.entries) yield entryItem(entry, manifest, anonymous);

  // An update may have given an entry's files other names than a new stick does.
  const payloads = config.entries.flatMap(filesOf).filter((path) => isPayload(path, manifest));
  const skipped = new Set([...BOOKKEEPING, ...payloads, ...(record.menus ?? []), ...(record.writable ?? [])]);
  for await (const [path, digest] of digestsOn(stick.esp, manifest, hasExtraFiles)) {
    if (skipped.has(path) || isConfigPath(path) || path.startsWith(`${VOLUMES_FOLDER}/`)) continue;
    yield { key: `file ${path}`, name: `the file ${path}`, aspects: { contents: digest } };
  }

  for (const partition of record.partitions) yield* partitionItems(stick, partition, anonymous, hasExtraFiles);
  const others = stick.table.partitions.length - 1 - record.partitions.length;
  if (others !== 0) yield { key: 'others', name: 'partitions of other tools', aspects: { number: String(others) } };
}

function isPayload(path: string, manifest: Manifest): boolean {
  return path.startsWith(`${PAYLOADS_FOLDER}/`) && manifest.has(path);
}

function entryItem(entry: BootEntry, manifest: Manifest, anonymous: (text: string) => string): Item {
  const { id, title = id, version, options = '', architecture, volume, linux, efi, initrd, devicetree } = entry;
  const told = (path: string | undefined): string | undefined =>
    path !== undefined && !volume && isPayload(path, manifest) ? manifest.get(path) : path;
  const files = [volume && anonymous(volume), told(linux), told(efi), initrd.map(told), told(devicetree), architecture];
  return {
    key: `entry ${id}`,
    name: `the entry "${title}"`,
    aspects: { title: JSON.stringify([title, version]), options: anonymous(options), files: JSON.stringify(files) },
  };
}

async function* partitionItems(
  stick: Stick,
  record: PartitionRecord,
  anonymous: (text: string) => string,
  hasExtraFiles: boolean,
): AsyncGenerator<Item> {
  const { guid, scheme, fileSystem, added = [] } = record;
  const key = keyOf(record);
  const name = describePartition(record);
  const form = kindOf(record)?.form;
  const partition = stick.partition(guid);

  if (form === 'image') {
    const digests = await stick.read(PARTITION_DIGESTS_PATH, parsePartitionDigests);
    const contents = digests.find((listed) => listed.guid === guid)?.sha256;
    yield { key, name, aspects: { contents } };
  } else if (form === 'files' && partition) {
    const volume = await openFat(sliceDisk(stick.disk, partition));
    const manifest = await stick.read(volumeManifestPath(guid), parseManifest);
    for await (const [path, digest] of digestsOn(volume, manifest, hasExtraFiles)) {
      const file = added.includes(path) ? await volume.find(path) : undefined;
      const isGenerated = file !== undefined && file.size <= MAX_GENERATED_BYTES;
      const contents = isGenerated ? await anonymousDigest(volume.content(file), anonymous) : digest;
      yield { key: `${key} ${path}`, name: `${path} in ${name}`, aspects: { contents } };
    }
  } else {
    const label = record.kind === 'data' ? record.name : undefined;
    const format = JSON.stringify([scheme, fileSystem, partition !== undefined]);
    yield { key, name, aspects: { label, format } };
  }
}

async function anonymousDigest(content: Content, anonymous: (text: string) => string): Promise<string> {
  const bytes = await readContent(content);
  const text = anonymous(bytes.toString('latin1'));
  return sha256(Buffer.from(text, 'latin1'));
}

function keyOf({ kind, serves, entries }: PartitionRecord): string {
  return `${kind} ${serves ?? entries[0]?.id ?? ''}`;
}

/** Puts each partition's key in place of its GUID, and of the label that is made from that. */
function anonymiser({ espPartition }: Stick, { partitions }: StickRecord): (text: string) => string {
  const names = new Map([[espPartition.guid, 'boot volume']]);
  for (const record of partitions) {
    names.set(record.guid, keyOf(record));
    names.set(record.guid.toUpperCase(), keyOf(record));
    if (isSchemeName(record.scheme)) names.set(storeLabel(record.scheme, record.guid), keyOf(record));
  }
  return (text) => {
    let changed = text;
    for (const [own, key] of names) changed = changed.replaceAll(own, () => `\0${key}\0`);
    return changed;
  };
}

async function* digestsOn(
  volume: FatVolume,
  manifest: Manifest,
  hasExtraFiles: boolean,
): AsyncGenerator<[path: string, sha256: string]> {
  yield* manifest;
  if (!hasExtraFiles) return;
  for await (const file of volume.walk()) {
    if (file.isDirectory || manifest.has(file.path) || isLitter(file.path)) continue;
    yield [file.path, await digestOf(volume.content(file))];
  }
}

function digestOf(content: Content): Promise<string> {
  return withContent(content, (source) => digestSource(source, () => {}));
}
