import { posix } from 'node:path';
import { Refusal } from '../base/errors';
import { contentOfSource, type VolumeFile } from '../disk/content';
import { sliceDisk } from '../disk/disk';
import type { BootEntry } from '../formats/boot-config/model';
import { analyseIso, type IsoItem, type LinuxIso } from '../isos/analyse';
import { pinMedium } from '../isos/pinning';
import { findPublishedDigest } from '../isos/published-digest';
import type { WindowsIso } from '../isos/windows';
import { idOfIsoItem } from '../recipe/rules';
import type { RecipeEntry } from '../recipe/schema';
import { suggest } from '../recipe/shape';
import { partitionPath } from '../stick/paths';
import type { Stick } from '../stick/stick';
import type { Download, IsoContents, IsoOffer, PlannedEntry } from './contents';
import type { Draft } from './draft';
import type { Payloads } from './payloads';
import { type Source, stickPathOf } from './sources';

export interface OpenedIso {
  name: string;
  size: number;
  iso: LinuxIso | WindowsIso;
  contents: IsoContents;
  download?: Download;
}

/** Reads the ISO that an entry names: a file, or in an update one of the stick's own partitions. */
export async function openIso(draft: Draft, entry: RecipeEntry, typed: string, key: string): Promise<OpenedIso> {
  const kept = draft.stick && (await openKeptIso(draft.stick, typed, key));
  if (kept) return kept;

  const source = await draft.sources.file(typed);
  const { name, content, hostPath } = source;
  const iso = await analyseIso(content);
  const published = entry.sha256
    ? { sha256: entry.sha256.toLowerCase(), from: 'the recipe' }
    : hostPath !== undefined && (await findPublishedDigest(hostPath));
  return {
    name,
    size: content.size,
    iso,
    contents: contentsOf(iso, source, key),
    download: published ? { key, content, ...published } : undefined,
  };
}

async function openKeptIso(stick: Stick, typed: string, key: string): Promise<OpenedIso | undefined> {
  const path = stickPathOf(typed);
  if (path === undefined) return undefined;
  const record = (await stick.record()).partitions.find(({ guid }) => partitionPath(guid) === path);
  const partition = record && record.kind !== 'data' && stick.partition(record.guid);
  if (!record || !partition) return undefined;

  const { name, title = name, bootFiles = [], size = partition.size } = record;
  const content = contentOfSource(name, sliceDisk(stick.disk, { offset: partition.offset, size }));
  const iso =
    record.kind === 'windows'
      ? ({ kind: 'windows', label: partition.name, title, bootFiles, tree: { files: [] } } as WindowsIso)
      : await analyseIso(content);
  return { name, size, iso, contents: { ...contentsOf(iso, { name, content }, key), keptGuid: record.guid } };
}

function contentsOf(
  iso: LinuxIso | WindowsIso,
  { name, content }: Pick<Source, 'name' | 'content'>,
  key: string,
): IsoContents {
  if (iso.kind === 'linux') {
    return {
      kind: 'iso',
      key,
      content,
      needs512: iso.needs512,
      record: { kind: 'iso', name, size: content.size, entries: [] },
    };
  }
  const { tree, label, title, bootFiles } = iso;
  return { kind: 'windows', key, tree, label, record: { kind: 'windows', name, title, bootFiles, entries: [] } };
}

export function offerOf({ name, size, iso, contents, download }: OpenedIso): IsoOffer {
  const items =
    iso.kind === 'linux'
      ? iso.items.map(({ id, stickTitle, options, architecture }) => ({ id, title: stickTitle, options, architecture }))
      : iso.bootFiles.map(({ architecture }) => ({ id: architecture, title: iso.title, options: '', architecture }));
  const leftOut = iso.kind === 'linux' ? iso.leftOut : [];
  const published = download && { sha256: download.sha256, from: download.from };
  return { key: contents.key.replace(/\.iso$/, ''), name, kind: iso.kind, size, items, leftOut, published };
}

/** One entry for each architecture that Windows has a boot file for. A machine shows only its own. */
export function windowsEntries(entry: RecipeEntry, iso: WindowsIso, contents: IsoContents): PlannedEntry[] {
  if (entry.menu?.length) throw new Refusal('A Windows ISO has no menu of its own. Remove "menu".');
  return iso.bootFiles.map(({ architecture, path }, index) => {
    const id = index === 0 ? entry.id : idOfIsoItem(entry.id, architecture);
    const { title = iso.title, version, options } = entry;
    const planned: BootEntry = { id, title, version, efi: path, initrd: [], options, architecture };
    contents.record.entries.push({ id, item: architecture });
    return { entry: planned, bind: { iso: contents, to: (volume) => ({ ...planned, volume }) } };
  });
}

/** The items that an entry puts on the stick, with the options that they get there. */
export function chosenItems({ options, menu = [] }: RecipeEntry, { items }: LinuxIso): IsoItem[] {
  return [{ item: items[0]?.id, options }, ...menu].flatMap((choice) => {
    const item = items.find(({ id }) => id === choice.item);
    return item ? [{ ...item, options: choice.options ?? item.options }] : [];
  });
}

/** The ISO's main item under the recipe's id, then the items that the recipe ticks. */
export async function linuxEntries(
  draft: Draft,
  payloads: Payloads,
  entry: RecipeEntry & { sign: boolean },
  { iso, contents, key, all }: { iso: LinuxIso; contents: IsoContents; key: string; all: readonly LinuxIso[] },
): Promise<PlannedEntry[]> {
  const sourceOf = ({ path, content }: VolumeFile): Source => ({
    content,
    name: posix.basename(path),
    identity: key + path,
  });

  const plan = async (
    id: string,
    item: IsoItem,
    edits: Pick<RecipeEntry, 'title' | 'options' | 'version'>,
  ): Promise<PlannedEntry> => {
    const { path, architecture } = await payloads.program(
      entry.id,
      sourceOf((item.linux ?? item.efi) as VolumeFile),
      entry,
    );
    const options = edits.options ?? item.options;
    const planned: BootEntry = {
      id,
      title: edits.title ?? item.stickTitle,
      version: edits.version,
      ...(item.linux ? { linux: path } : { efi: path }),
      initrd: item.initrd.map((initrd) => payloads.data(entry.id, sourceOf(initrd))),
      options,
      architecture,
    };
    contents.record.entries.push({ id, item: item.id });
    if (!item.linux) return { entry: planned };
    return {
      entry: planned,
      bind: { iso: contents, to: (guid) => ({ ...planned, options: pinMedium(iso, options, guid, all) }) },
    };
  };

  const planned = [await plan(entry.id, iso.items[0] as IsoItem, entry)];
  for (const [index, choice] of (entry.menu ?? []).entries()) {
    await draft.at(`${key}.menu[${index}].item`, async () => {
      const ids = iso.items.map(({ id }) => id);
      const item = iso.items[ids.indexOf(choice.item)];
      if (!item) {
        const hint = suggest(choice.item, ids) || ' `bootproof inspect` lists the items of an ISO.';
        throw new Refusal(`The ISO's menu has no item "${choice.item}".${hint}`);
      }
      planned.push(await plan(idOfIsoItem(entry.id, item.id), item, choice));
    });
  }
  return planned;
}
