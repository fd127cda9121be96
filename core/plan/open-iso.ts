import { analyseIso, type Iso } from '../isos/analyse';
import type { EfiDisc } from '../isos/efi-disc';
import type { WindowsIso } from '../isos/windows';
import type { RecipeEntry } from '../recipe/schema';
import type { PlannedDownload } from './contents';
import { planDownload } from './downloads';
import type { ContentsDraft } from './draft';
import { findKeptPartition, type KeptPartition } from './kept-partition';
import type { PlannedPartition } from './partitions';
import type { Source } from './sources';

export interface OpenedIso {
  name: string;
  size: number;
  iso: Iso;
  partition: PlannedPartition;
  download?: PlannedDownload;
}

/** Reads the ISO that an entry names: a file, or in an update one of the stick's own partitions. */
export async function openIso(
  draft: ContentsDraft,
  entry: RecipeEntry,
  typed: string,
  key: string,
): Promise<OpenedIso> {
  const kept = await findKeptPartition(draft.stick, typed);
  if (kept) return openKeptIso(kept, entry, key);

  const source = await draft.sources.file(typed);
  const download = await planDownload(source, entry, key, draft.watcher);
  const { name } = source;
  const { content } = download;
  const iso = await analyseIso(content, entry);
  return { name, size: content.size, iso, partition: partitionOf(iso, { name, content }, key), download };
}

async function openKeptIso(kept: KeptPartition, entry: RecipeEntry, key: string): Promise<OpenedIso> {
  const { guid, name, size = kept.partition.size, downloadWarning } = kept.record;
  const { iso, partition } = await readKeptIso(kept, entry, key);
  partition.keptGuid = guid;
  // A digest is compared with that of the partition, and so settles what the download left open.
  if (!entry.sha256) partition.record.downloadWarning = downloadWarning;
  return { name, size, iso, partition };
}

async function readKeptIso(
  { record, body }: KeptPartition,
  entry: RecipeEntry,
  key: string,
): Promise<Pick<OpenedIso, 'iso' | 'partition'>> {
  const { name, title = name, bootFiles = [] } = record;
  if (body.form === 'image') {
    const iso = await analyseIso(body.content, entry);
    return { iso, partition: partitionOf(iso, { name, content: body.content }, key) };
  }
  const kind = record.kind === 'efi' ? 'efi' : 'windows';
  const iso = { kind, label: body.label, title, bootFiles, tree: body.tree } as const;
  return { iso, partition: filesPartition(iso, name, key) };
}

function partitionOf(iso: Iso, { name, content }: Pick<Source, 'name' | 'content'>, key: string): PlannedPartition {
  if (iso.kind !== 'linux') return filesPartition(iso, name, key);
  return {
    key,
    record: { kind: 'iso', name, size: content.size, entries: [] },
    body: { form: 'image', content, needs512: iso.needs512 },
  };
}

function filesPartition(
  { kind, tree, label, title, bootFiles }: WindowsIso | EfiDisc,
  name: string,
  key: string,
): PlannedPartition {
  return {
    key,
    record: { kind, name, title, bootFiles, entries: [] },
    body: { form: 'files', tree, label },
  };
}
