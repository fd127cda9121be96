import { sha256 } from '../disk/digest';
import { foldName } from '../formats/fat/names';
import { splitPath } from '../formats/fat/tree';
import { formatManifest, type Manifest } from '../formats/manifest';
import { RECEIPTS_PATH } from '../formats/receipts';
import { PARTITION_DIGESTS_PATH, RECORD_PATH } from '../stick/paths';
import { formatRecord, type PartitionRecord } from '../stick/record';
import type { Difference } from './difference';
import { partitionDigestsFile } from './isos';

export interface OwnFile {
  path: string;
  bytes: Buffer;
}

/** What the stick will say about itself, and what it no longer lists. */
export interface Seal {
  /** The record and the partitions' digests while old and new ISOs are both there, and at the end. */
  lists: { interim: OwnFile[]; final: OwnFile[] };
  manifest: Manifest;
  manifestBytes: Buffer;
  /** Our files that are not wanted any more, the config among them. */
  obsolete: string[];
}

export async function sealOf(difference: Difference): Promise<Seal> {
  const { holdings, placements, menu, settings, partitions } = difference;
  const isNew = (record: PartitionRecord): boolean =>
    partitions.records.some((other) => sameRecords([record], [other]));
  const outgoing = holdings.record.partitions.filter(
    (record) => !isNew(record) && holdings.stick.partition(record.guid),
  );
  const final = await listsFor(difference, partitions.records);
  const interim = outgoing.length > 0 ? await listsFor(difference, [...outgoing, ...partitions.records]) : final;

  const wanted = new Map<string, [path: string, sha256: string]>();
  for (const { path, bytes } of [settings.file, ...menu.map(({ file }) => file), ...final]) {
    wanted.set(foldName(path), [await holdings.spell(path), sha256(bytes)]);
  }
  for (const { path, sha256 } of placements.all) {
    if (sha256 && path !== RECEIPTS_PATH) wanted.set(foldName(path), [path, sha256]);
  }
  // Lines keep their order, so that a changed digest changes one sector of the manifest.
  const order = new Set([...[...holdings.manifest.keys()].map(foldName), ...wanted.keys()]);
  const manifest: Manifest = new Map(
    [...order].filter((key) => wanted.has(key)).map((key) => wanted.get(key) as [string, string]),
  );

  const obsolete = [...holdings.listed]
    .filter(([key]) => !wanted.has(key) && !placements.at(key))
    .map(([, { path }]) => path);
  return { lists: { interim, final }, manifest, manifestBytes: formatManifest(manifest), obsolete };
}

async function listsFor(difference: Difference, records: PartitionRecord[]): Promise<OwnFile[]> {
  const { holdings, isos } = difference;
  const unchanged = sameRecords(records, holdings.record.partitions) && !replacesLoader(difference);
  const record = unchanged
    ? await holdings.readListed(RECORD_PATH, (bytes) => bytes)
    : formatRecord({ partitions: records });
  const digests = partitionDigestsFile(holdings, records, isos);
  return [{ path: RECORD_PATH, bytes: record }, ...(digests ? [{ path: PARTITION_DIGESTS_PATH, bytes: digests }] : [])];
}

function replacesLoader({ placements }: Difference): boolean {
  return placements.all.some(({ path, action }) => action !== 'keep' && foldName(splitPath(path)[0]) === '/EFI/BOOT');
}

function sameRecords(some: readonly PartitionRecord[], others: readonly PartitionRecord[]): boolean {
  const keys = ['guid', 'kind', 'name', 'size', 'entries', 'id', 'item', 'title', 'bootFiles', 'architecture', 'path'];
  return JSON.stringify(some, keys) === JSON.stringify(others, keys);
}
