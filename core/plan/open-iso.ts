import { analyseIso, type Iso } from '../isos/analyse';
import type { EfiDisc } from '../isos/efi-disc';
import type { WindowsIso } from '../isos/windows';
import type { RecipeEntry } from '../recipe/schema';
import { type PlannedDownload, planDownload } from './downloads';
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

async function openKeptIso(
  { record, partition, body }: KeptPartition,
  entry: RecipeEntry,
  key: string,
): Promise<OpenedIso> {
  const { guid, name, title = name, bootFiles = [], size = partition.size } = record;
  if (body.form === 'image') {
    const iso = await analyseIso(body.content, entry);
    const planned = partitionOf(iso, { name, content: body.content }, key);
    return { name, size, iso, partition: { ...planned, keptGuid: guid } };
  }
  const kind = record.kind === 'efi' ? 'efi' : 'windows';
  const iso = { kind, label: body.label, title, bootFiles, tree: body.tree } as const;
  return { name, size, iso, partition: { ...filesPartition(iso, name, key), keptGuid: guid } };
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
