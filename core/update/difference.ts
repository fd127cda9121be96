import type { BootEntry, BootSettings } from '../formats/boot-config/model';
import { defaultEntry, parseConfig } from '../formats/boot-config/parse';
import { foldName, labelProblem, storedLabel } from '../formats/fat/names';
import { bindEntries, renderFurtherMenus } from '../plan/config';
import type { BoundMenu, StickContents } from '../plan/contents';
import { fileOf, type MadeFile, type PartitionDigests, partitionLists } from '../plan/digest-lists';
import type { Stamp } from '../plan/stamp';
import { entryNamed, filesOf } from '../stick/entry-files';
import { entryPath, volumeManifestPath } from '../stick/paths';
import type { Edits } from './accepted';
import { type Dropped, planDropped } from './dropped';
import type { Installed } from './installed';
import { guidsOf, type Match, matchPartitions } from './matches';
import {
  keepSortKeys,
  menuItems,
  placedEntry,
  type RenderedFile,
  renderEntry,
  renderSettings,
  settledSettings,
  type UpdatedEntry,
} from './menu';
import { type PartitionEdit, planPartitionFiles } from './partition-files';
import { changePartitions, type PartitionChanges } from './partitions';
import { type Placement, Placements } from './placements';
import {
  refuseChangedCopies,
  refuseChangedIsos,
  refuseChangedSources,
  refuseOverwrittenSources,
  sourcesOnStick,
} from './stick-sources';
import { switchByConfig, takesSeveralWrites } from './switching';

/** All that separates the plan that a stick holds from a new one. */
export interface Difference {
  installed: Installed;
  contents: StickContents;
  edits: Edits;
  /** Absent if the stick keeps the label that it has. */
  label?: string;
  /** The files of the boot volume, but for the config, the record and the lists that name partitions. */
  placements: Placements;
  /** With each entry's file as it will be, and as it is while the entry starts temporary copies. */
  items: (UpdatedEntry & { file: RenderedFile; interim?: RenderedFile })[];
  /** For a file that is replaced in its place, the copy that entries start in the meantime. */
  temporaryCopies: Map<Placement, Placement>;
  /** A stick without the loader has no file for them. */
  settings: { values: BootSettings; files: RenderedFile[] };
  /** The new menu, with the paths that its files get on this stick. */
  menu: BoundMenu;
  furtherMenus: { interim: MadeFile[]; final: MadeFile[] };
  dropped: Dropped;
  /** Entries that were added by hand and that the recipe does not name. They stay. */
  foreign: BootEntry[];
  matches: Match[];
  partitions: PartitionChanges;
  partitionEdits: PartitionEdit[];
  newDigests: PartitionDigests[];
  /** Files and folders of the stick that others are made from. */
  sources: string[];
}

export async function findDifference(
  installed: Installed,
  contents: StickContents,
  edits: Edits,
  stamp: Stamp,
): Promise<Difference> {
  const { boot, config, stick } = installed;
  const sources = sourcesOnStick(contents.recipe);
  await refuseChangedSources(boot, sources);
  await refuseChangedCopies(installed, contents.files);

  const matches = await matchPartitions(installed, contents, stamp);
  const guidOf = guidsOf(matches);
  const { edits: partitionEdits, digests: newDigests } = await planPartitionFiles(installed, matches, guidOf);

  const wanted = bindEntries(contents, guidOf);
  const unwanted = config.entries.filter(({ id }) => !entryNamed(wanted, id));
  const foreign = unwanted.filter(({ id }) => !boot.listing(entryPath(id)));
  const ours = unwanted.filter((entry) => !foreign.includes(entry));
  const dropped = await planDropped(installed, ours, wanted);
  const lasting = config.entries.filter((entry) => !dropped.first.includes(entry));
  const label = newLabel(installed, contents);
  const partitions = changePartitions(installed, { matches, guidOf, label, lasting, sources, stamp });

  const placements = new Placements(boot, edits.originals);
  const manifests = partitionLists(newDigests.filter(({ files }) => files)).map(fileOf);
  const fixed = contents.files.filter(({ movable }) => !movable);
  await placements.place([...fixed, ...manifests]);
  for (const { guid } of partitions.records) await placements.keep(volumeManifestPath(guid));
  for (const path of foreign.flatMap(filesOf)) await placements.keep(path);
  await placements.place(contents.files.filter(({ movable }) => movable));
  refuseOverwrittenSources(contents.recipe, placements);

  const placed = menuItems(installed, contents, wanted, placements);
  await refuseChangedIsos(installed, matches, placed);
  keepSortKeys(placed);
  const temporaryCopies = await switchByConfig(placed, placements, sources);
  const items = placed.map((item) => {
    const file = renderEntry(installed, item, placedEntry(item));
    if (!takesSeveralWrites(item)) return { ...item, file };
    const interim = renderEntry(installed, item, placedEntry(item, temporaryCopies));
    return { ...item, file, interim };
  });
  refuseOverfullConfig(installed, items, [...foreign, ...dropped.last]);

  const settings = newSettings(installed, contents, wanted);
  const { values } = settings;
  const entries = placed.map((item) => placedEntry(item));
  const chosen = values.default === undefined ? undefined : defaultEntry({ settings: values }, entries)?.id;
  const menu: BoundMenu = {
    entries,
    settings: { ...values, default: chosen },
    guidOf,
    bootGuid: stick.espPartition.guid,
  };
  const interimEntries = placed.map((item) => placedEntry(item, temporaryCopies));
  // Every menu offers what the loader's does, the entries that were added by hand too.
  const furtherMenusOf = (own: BootEntry[]): MadeFile[] =>
    renderFurtherMenus(contents, { ...menu, settings: values, entries: [...own, ...foreign] });
  const furtherMenus = { interim: furtherMenusOf(interimEntries), final: furtherMenusOf(entries) };
  await placements.place(furtherMenus.final.map(fileOf));

  return {
    installed,
    contents,
    edits,
    label,
    placements,
    items,
    temporaryCopies,
    settings,
    menu,
    furtherMenus,
    dropped,
    foreign,
    matches,
    partitions,
    partitionEdits,
    newDigests,
    sources,
  };
}

function newSettings(
  installed: Installed,
  contents: StickContents,
  wanted: readonly BootEntry[],
): Difference['settings'] {
  if (contents.withoutLoader) return { values: installed.config.settings, files: [] };
  const values = settledSettings(installed, contents.settings, wanted);
  return { values, files: [renderSettings(installed, values)] };
}

/** A label that no recipe can spell, as a system may have given it, stays unless the recipe names another. */
function newLabel({ stick }: Installed, { label, recipe }: StickContents): string | undefined {
  const now = stick.esp.label.toUpperCase();
  if (storedLabel(label) === now) return undefined;
  if (recipe.label === undefined && labelProblem(now)) return undefined;
  return label;
}

/** The loader refuses a config that is past its limits, be it only for a moment. */
function refuseOverfullConfig(installed: Installed, items: Difference['items'], staying: readonly BootEntry[]): void {
  const paths = staying.map(({ id }) => foldName(entryPath(id)));
  const files = installed.configFiles.filter(({ path }) => paths.includes(foldName(path)));
  parseConfig([...items.map(({ file }) => file), ...files]);
}
