import { basename } from 'node:path';
import { ARCHITECTURES } from '../base/architecture';
import { Refusal } from '../base/errors';
import { type Content, contentOfBytes, contentOfSource, type VolumeFile, withContent } from '../disk/content';
import { sliceDisk } from '../disk/disk';
import { formatEntry } from '../formats/boot-config/format';
import { CONFIG_LIMITS } from '../formats/boot-config/model';
import { analyseIso, looksLikeIso } from '../isos/analyse';
import { bindMenu, renderConfig, renderFurtherMenus, sortKeyOf } from '../plan/config';
import type { StickContents } from '../plan/contents';
import { contentsDigestFile, fileOf } from '../plan/digest-lists';
import { ContentsDraft } from '../plan/draft';
import { draftContents, type GatherOptions } from '../plan/gather';
import { locateOnHost } from '../plan/host-path';
import { provisionalGuid, treeOf } from '../plan/partitions';
import { shippedLoader } from '../plan/shipped-loader';
import { type LoadedRecipe, loadRecipe } from '../recipe/load';
import { findPairs } from '../secure-boot/find-pair';
import { placeOnVolume } from '../secure-boot/find-shim';
import { entryPath } from '../stick/paths';
import type { StickLists } from './installed';
import { knownPartOf, withUsableSigning } from './recorded-recipe';

/** Bytes that may be those of a damaged file or partition. Only their digest can tell. */
export interface Spare {
  content: Content;
  /** Where a sentence says that it comes from. */
  origin: string;
  /** Without a name it is tried for every file. With one, for those of this name or size. */
  name?: string;
}

const sparesOf = (files: readonly VolumeFile[], origin: string): Spare[] =>
  files.map(({ path, content }) => ({ content, origin, name: basename(path) }));

/** What can be had with no file of the user's: from the app, the stick's ISOs and its recorded recipe. */
export async function ownSpares(lists: StickLists): Promise<Spare[]> {
  const { stick, record, imageDigests } = lists;
  const spares: Spare[] = ARCHITECTURES.map((arch) => ({ content: shippedLoader(arch), origin: 'Bootproof' }));
  const contentsDigest = contentsDigestFile(lists.manifest);
  if (contentsDigest) spares.push(...sparesOf([fileOf(contentsDigest)], 'the manifest'));
  for (const { guid, size } of imageDigests) {
    const partition = stick.partition(guid);
    const name = record.partitions.find((one) => one.guid === guid)?.name ?? 'an ISO';
    const image = partition && contentOfSource(name, sliceDisk(stick.disk, { offset: partition.offset, size }));
    if (image) spares.push(...(await sparesInIso(image, `the partition of ${name}`)));
  }

  const recorded = knownPartOf(record.recipe);
  if (!recorded) return spares;
  const recipe = await withUsableSigning(recorded, lists);
  const contents = await draftContents({ recipe, baseDir: '.', name: 'the stick' }, { stick });
  return [...spares, ...sparesInPlan(contents, lists, "the stick's recipe")];
}

/** A recipe gives all that it would write, a folder its files, and an ISO itself and its files. */
export async function namedSpares(path: string, lists: StickLists, options: GatherOptions): Promise<Spare[]> {
  const origin = basename(path);
  if (/\.jsonc?$/i.test(path)) {
    const loaded = await loadRecipe(path).catch(unlessRefused);
    const contents = loaded && (await draftContents(loaded, { ...options, stick: lists.stick }));
    if (contents) return sparesInPlan(contents, lists, origin);
  }
  const here: LoadedRecipe = { recipe: { version: 1, entries: [] }, baseDir: '.', name: 'the current folder' };
  const { sources } = new ContentsDraft(here, undefined);
  if (locateOnHost(path, here).stats.isDirectory()) {
    const files: VolumeFile[] = [];
    await sources.copy(path, '/', { file: (file) => void files.push(file), folder() {} });
    return sparesOf(files, origin);
  }
  const { content } = await sources.file(path);
  const isIso = await withContent(content, looksLikeIso);
  if (!isIso) return [{ content, origin }];
  const inside = await sparesInIso(content, origin);
  return [{ content, origin, name: origin }, ...inside];
}

async function sparesInIso(content: Content, origin: string): Promise<Spare[]> {
  const iso = await analyseIso(content).catch(unlessRefused);
  if (!iso) return [];
  if (iso.kind !== 'linux') return sparesOf(iso.tree.files, origin);
  const started = iso.items.flatMap(({ linux, efi, initrd }) => [linux ?? efi ?? [], initrd].flat());
  const distinct = new Map(started.map((file) => [file.path, file.content]));
  const { pairs } = await findPairs([placeOnVolume(origin, iso)]);
  const ofPairs = pairs.flatMap(({ shim, grub }) => [shim.content, grub.content]);
  // The stick has these under names of its own.
  return [...distinct.values(), ...ofPairs].map((file) => ({ content: file, origin }));
}

function sparesInPlan(contents: StickContents, { stick }: StickLists, origin: string): Spare[] {
  const menu = bindMenu(contents, provisionalGuid, stick.espPartition.guid);
  const config = renderConfig(contents, provisionalGuid).map(({ path, bytes }) =>
    fileOf({ path, bytes: Buffer.from(bytes) }),
  );
  const made = [...config, ...renderFurtherMenus(contents, menu).map(fileOf)];
  // An entry keeps its sort key when those before it are removed.
  for (const entry of menu.entries) {
    for (let place = 0; place < CONFIG_LIMITS.entries; place++) {
      const text = formatEntry({ ...entry, sortKey: sortKeyOf(place) });
      made.push({ path: entryPath(entry.id), content: contentOfBytes(entry.id, Buffer.from(text)) });
    }
  }

  const fresh = contents.files.filter(({ kept }) => !kept);
  const spares = sparesOf([...made, ...fresh.filter(({ movable }) => !movable)], origin);
  for (const { content, movable } of fresh) if (movable) spares.push({ content, origin });
  for (const planned of contents.partitions) {
    const { body, record } = planned;
    if (body.form === 'image' && !planned.keptGuid) spares.push({ content: body.content, origin, name: record.name });
    spares.push(...sparesOf(treeOf(planned, provisionalGuid).files, origin));
  }
  return spares;
}

function unlessRefused(error: unknown): undefined {
  if (error instanceof Refusal) return undefined;
  throw error;
}
