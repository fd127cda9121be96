import { contentOfBytes } from '../disk/content';
import type { BootEntry, BootSettings } from '../formats/boot-config/model';
import { parseConfig } from '../formats/boot-config/parse';
import { foldName, labelProblem, storedLabel } from '../formats/fat/names';
import { blankReceipts, RECEIPTS_PATH } from '../formats/receipts';
import { bindEntries } from '../plan/config';
import type { StickContents } from '../plan/contents';
import type { Stamp } from '../plan/stamp';
import type { Recipe } from '../recipe/schema';
import { entryPath, volumeManifestPath } from '../stick/paths';
import { entryNamed, filesOf } from './entry-files';
import { type Holdings, isWithin } from './holdings';
import { type MatchedIso, matchIsos, volumeManifests } from './isos';
import {
  differences,
  keepSortKeys,
  type MenuItem,
  placedEntry,
  type RenderedFile,
  renderEntry,
  renderSettings,
  settledSettings,
} from './menu';
import { changePartitions, type PartitionChanges } from './partitions';
import { type Placement, Placements } from './placements';
import { hasSignedLoader, LOADER_PATHS } from './signed-loader';
import { isSigned, refuseDamagedIso, refuseDamagedSources, sourcesOnStick } from './stick-sources';

/** All that separates a stick from a recipe. */
export interface Difference {
  holdings: Holdings;
  contents: StickContents;
  /** Absent if the stick keeps the label that it has. */
  label?: string;
  placements: Placements;
  /** With each entry's file as it will be, and as it is for a while if the entry takes a detour. */
  menu: (MenuItem & { file: RenderedFile; interim?: RenderedFile })[];
  /** For a file that is replaced in its place, a copy that entries use in the meantime. */
  detours: Map<Placement, Placement>;
  settings: { values: BootSettings; file: RenderedFile };
  /** `last` stay until the new entries are there, so that the stick always has something to boot. */
  dropped: { first: BootEntry[]; last: BootEntry[] };
  /** Entries that were added by hand and that the recipe does not name. They stay. */
  foreign: BootEntry[];
  isos: MatchedIso[];
  partitions: PartitionChanges;
  /** Files and folders of the stick that others are made from. */
  sources: string[];
  /** The loader is signed and the recipe has no key, so it stays. */
  keepsLoader: boolean;
}

export async function findDifference(
  holdings: Holdings,
  recipe: Recipe,
  contents: StickContents,
  stamp: Stamp,
): Promise<Difference> {
  const sources = sourcesOnStick(recipe);
  await refuseDamagedSources(holdings, sources);
  const isos = await matchIsos(holdings, contents, stamp);
  const wanted = bindEntries(contents, (iso) => isos.find((matched) => matched.iso === iso)?.guid as string);
  const unwanted = holdings.config.entries.filter(({ id }) => !entryNamed(wanted, id));
  const foreign = unwanted.filter(({ id }) => !holdings.listing(entryPath(id)));
  const keepsLoader = !recipe.secureBoot && (await hasSignedLoader(holdings));

  const placements = new Placements(holdings);
  const stays = (path: string): boolean => keepsLoader && LOADER_PATHS.includes(path);
  const fixed = contents.files.filter(({ path, movable }) => !movable && !stays(path));
  await placements.place([...fixed, ...volumeManifests(isos)]);
  const keptLists = isos.filter(({ isNew }) => !isNew).map(({ guid }) => volumeManifestPath(guid));
  for (const path of [...LOADER_PATHS.filter(stays), ...keptLists, ...foreign.flatMap(filesOf)])
    await placements.keep(path);
  await placeReceipts(holdings, placements);

  const items = await placeEntries({ holdings, contents, placements, isos }, recipe, wanted);
  keepSortKeys(items);
  const detours = await untangle(items, placements, sources);
  const menu = items.map((item) => ({
    ...item,
    file: renderEntry(holdings, item, placedEntry(item)),
    interim: isTorn(item) ? renderEntry(holdings, item, placedEntry(item, detours)) : undefined,
  }));
  const values = settledSettings(holdings, contents.settings);

  const dropped = splitDropped(
    holdings,
    unwanted.filter((entry) => !foreign.includes(entry)),
    wanted,
  );
  const lasting = holdings.config.entries.filter((entry) => !dropped.first.includes(entry));
  // The loader refuses a config that is past its limits, be it only for a moment.
  const outlasting = holdings.configFiles.filter(({ path }) =>
    [...foreign, ...dropped.last].some(({ id }) => foldName(entryPath(id)) === foldName(path)),
  );
  parseConfig([...menu.map(({ file }) => file), ...outlasting]);

  const label = newLabel(holdings, recipe, contents);
  const partitions = changePartitions(
    holdings,
    { label, data: contents.data },
    isos,
    ({ entries }) => entries.some(({ id }) => entryNamed(lasting, id)),
    stamp,
  );
  const settings = { values, file: renderSettings(holdings, values) };
  return {
    holdings,
    contents,
    label,
    placements,
    menu,
    detours,
    settings,
    dropped,
    foreign,
    isos,
    partitions,
    sources,
    keepsLoader,
  };
}

/** A label that no recipe can spell, as a system may have given it, stays unless the recipe names another. */
function newLabel({ stick }: Holdings, recipe: Recipe, { label }: StickContents): string | undefined {
  const now = stick.esp.label.toUpperCase();
  return storedLabel(label) === now || (recipe.label === undefined && labelProblem(now)) ? undefined : label;
}

async function placeReceipts(holdings: Holdings, placements: Placements): Promise<void> {
  const blank = contentOfBytes(RECEIPTS_PATH, blankReceipts());
  const kept = (await holdings.file(RECEIPTS_PATH))?.size === blank.size;
  await placements.place([{ path: RECEIPTS_PATH, content: blank, kept }]);
}

/** An entry of an ISO that stays goes on starting the files that it starts now, which may have been signed. */
async function placeEntries(
  { holdings, contents, placements, isos }: Pick<Difference, 'holdings' | 'contents' | 'placements' | 'isos'>,
  recipe: Recipe,
  wanted: readonly BootEntry[],
): Promise<MenuItem[]> {
  const isoOf = ({ id }: BootEntry): MatchedIso | undefined =>
    isos.find(({ iso }) => iso.record.entries.some((entry) => entry.id === id));
  const items: MenuItem[] = [];
  for (const entry of wanted) {
    const old = entryNamed(holdings.config.entries, entry.id);
    const matched = isoOf(entry);
    const item: MenuItem = { wanted: entry, files: new Map(), old, partition: matched?.guid };
    items.push(item);
    if (!old || !matched?.iso.keptGuid || !isSameItem(holdings, matched, entry.id)) continue;
    if (recipe.entries.some((given) => given.id === matched.iso.record.entries[0]?.id && isSigned(recipe, given)))
      continue;
    if ((await Promise.all(filesOf(old).map((path) => holdings.file(path)))).includes(undefined)) continue;
    const { linux, efi, initrd, devicetree } = old;
    item.wanted = { ...entry, linux, efi, initrd, devicetree };
    for (const path of filesOf(item.wanted)) item.files.set(path, (await placements.keep(path)) as Placement);
  }

  const open = items.filter(({ files }) => files.size === 0);
  const needed = new Set(open.flatMap((item) => filesOf(item.wanted)));
  await placements.place(contents.files.filter(({ path, movable }) => movable && needed.has(path)));
  const copiedFrom = new Set<MatchedIso | undefined>();
  for (const item of open) {
    for (const path of filesOf(item.wanted)) item.files.set(path, placements.of(path) as Placement);
    if ([...item.files.values()].some(({ action }) => action !== 'keep')) copiedFrom.add(isoOf(item.wanted));
  }
  for (const matched of copiedFrom) {
    if (matched?.iso.keptGuid) await refuseDamagedIso(holdings, matched.guid, matched.iso.record.name);
  }
  return items;
}

function isSameItem({ record }: Holdings, { iso, guid }: MatchedIso, id: string): boolean {
  const item = iso.record.entries.find((entry) => entry.id === id)?.item;
  return record.partitions.some(
    (partition) => partition.guid === guid && partition.entries.some((entry) => entry.id === id && entry.item === item),
  );
}

const replacedIn = ({ files }: MenuItem): Placement[] =>
  [...files.values()].filter(({ action }) => action === 'replace');

/** One write switches one file. An entry with two that change would be neither old nor new in between. */
function isTorn(item: MenuItem): boolean {
  const replaced = replacedIn(item).length;
  return replaced > 1 || (replaced === 1 && differences(item, placedEntry(item)).length > 0);
}

/** Makes the entry's own file the one switch: new files get other names, or where the name is fixed, a passing copy. */
async function untangle(
  items: readonly MenuItem[],
  placements: Placements,
  sources: readonly string[],
): Promise<Map<Placement, Placement>> {
  const inTheWay = (): Placement[] => [...new Set(items.filter(isTorn).flatMap(replacedIn))];
  // A file that the recipe names by its place on the stick must be there when the recipe is run again.
  const canMove = ({ movable, path }: Placement): boolean =>
    Boolean(movable) && !sources.some((source) => isWithin(path, source));
  // Moving a file changes every entry that shares it, which may tear those in turn.
  for (let next = inTheWay().find(canMove); next; next = inTheWay().find(canMove)) await placements.moveAside(next);

  const detours = new Map<Placement, Placement>();
  for (const placement of inTheWay()) detours.set(placement, await placements.copyOf(placement));
  return detours;
}

/** Removing first frees room for what comes. Each architecture keeps an entry meanwhile, if it will have one after. */
function splitDropped(holdings: Holdings, dropped: BootEntry[], wanted: readonly BootEntry[]): Difference['dropped'] {
  const lasting = holdings.config.entries.filter((entry) => !dropped.includes(entry));
  const last: BootEntry[] = [];
  for (const entry of dropped) {
    const isPeer = ({ architecture }: BootEntry): boolean => architecture === entry.architecture;
    const left = [...lasting, ...last];
    if (left.length === 0 || (wanted.some(isPeer) && !left.some(isPeer))) last.push(entry);
  }
  return { first: dropped.filter((entry) => !last.includes(entry)), last };
}
