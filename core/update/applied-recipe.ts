import { isArchitecture } from '../base/architecture';
import { sha256 } from '../disk/digest';
import type { BootEntry } from '../formats/boot-config/model';
import { isNamedBy } from '../formats/boot-config/parse';
import { foldName, labelProblem, storedLabel } from '../formats/fat/names';
import { asJson, onStick, recordedProgram, unlessEmpty } from '../plan/stick-record';
import { checkRecipe, idOfIsoItem } from '../recipe/rules';
import { DEFAULTS, type Recipe, type RecipeEntry } from '../recipe/schema';
import { entryNamed, filesOf } from '../stick/entry-files';
import { holdsUsersData } from '../stick/partition-kinds';
import { entryPath, partitionPath } from '../stick/paths';
import type { PartitionRecord } from '../stick/record';
import type { Installed } from './installed';
import { withMenuEdits } from './menu-edits';
import { knownPartOf } from './recorded-recipe';

const MAX_TIMEOUT_SECONDS = 3600;

/**
 * The recorded recipe, brought in line with the config: that may have been edited by hand, or be partly
 * that of an update that was cut off. A stick of release 0.1.0 records none, so all comes from its config.
 */
export async function appliedRecipe(installed: Installed): Promise<Recipe> {
  const { timeout, editor, receipts, default: chosen } = installed.config.settings;
  const { version, label, entries, ...recorded } = knownPartOf(installed.record.recipe) ?? {};
  const recipe: Recipe = {
    version: 1,
    label: labelOf(installed),
    ...recorded,
    timeout: timeout === 'never' ? timeout : Math.min(timeout, MAX_TIMEOUT_SECONDS),
    default: chosen && installed.config.entries.find((entry) => isNamedBy(entry, chosen))?.id,
    editor: editor === DEFAULTS.editor ? undefined : editor,
    receipts: receipts === DEFAULTS.receipts ? undefined : receipts,
    data: dataOf(installed),
    entries: await entriesOf(installed),
  };
  if (checkRecipe(asJson(recipe)).some(({ key }) => key === 'default')) recipe.default = undefined;
  return asJson(recipe);
}

/** The volume has the label in capitals, and its partition as it was typed. */
export function labelOf({ stick: { esp, espPartition } }: Installed): string | undefined {
  return [espPartition.name, esp.label].find(
    (label) => !labelProblem(label) && storedLabel(label) === esp.label.toUpperCase(),
  );
}

export function dataOf({ partitions, record, journal }: Installed): Recipe['data'] {
  const partition = partitions.find(({ kind }) => kind === 'data');
  if (!partition) return undefined;
  return knownPartOf(record.recipe)?.data ?? knownPartOf(journal?.recorded)?.data ?? { label: partition.name };
}

async function entriesOf(installed: Installed): Promise<RecipeEntry[]> {
  const isos = isosOf(installed);
  const entries: RecipeEntry[] = [];
  const done = new Set<PartitionRecord>();
  for (const entry of installed.config.entries) {
    const iso = isos.find((record) => record.entries.some(({ id }) => entryNamed([entry], id)));
    if (iso && !done.has(iso)) entries.push(isoEntry(iso, installed));
    if (iso) done.add(iso);
    else if (await isUsable(entry, installed)) entries.push(programEntry(entry, installed));
  }
  // An ISO whose entries were deleted by hand gets one back, since leaving it out would erase its partition.
  const hidden = installed.journal ? [] : isos.filter((iso) => !done.has(iso));
  entries.push(...hidden.map((iso) => isoEntry(iso, installed)));

  const asRecorded = isos.every((iso) => recordedIso(iso, installed) && isAsListed(iso, installed));
  return asRecorded ? entries : withMenuEdits(entries, installed);
}

/** After a cut the record has the old ISO of an entry and then the new one. The entry's file tells which holds. */
function isosOf(installed: Installed): PartitionRecord[] {
  const { record, partitions, journal } = installed;
  const byId = new Map<string, PartitionRecord>();
  for (const one of journal ? partitions : record.partitions) {
    const id = one.entries[0]?.id;
    if (id === undefined || holdsUsersData(one) || one.kind === 'own-menu') continue;
    const known = byId.get(id);
    if (known?.guid === one.guid) byId.set(id, { ...one, entries: [...known.entries, ...one.entries] });
    else if (!known || isSwitched(id, installed)) byId.set(id, one);
  }
  return [...byId.values()];
}

/** Whether an update that was cut off has written this entry's file. */
function isSwitched(id: string, { boot, manifest }: Installed): boolean {
  const listed = boot.listing(entryPath(id));
  return listed?.unfinished === true && listed.sha256 !== manifest.get(listed.path);
}

/** What the recipes on the stick say of an entry, the one that is in force first. */
function recordedEntries(id: string, installed: Installed): RecipeEntry[] {
  const recipes = [installed.record.recipe, installed.journal?.recorded].map(knownPartOf);
  if (isSwitched(id, installed)) recipes.reverse();
  return recipes.flatMap((recipe) => recipe?.entries.filter((entry) => entry.id === id) ?? []);
}

function recordedIso({ guid, entries }: PartitionRecord, installed: Installed): RecipeEntry | undefined {
  return recordedEntries(entries[0]?.id ?? '', installed).find(({ iso }) => iso === onStick(partitionPath(guid)));
}

function isAsListed({ entries }: PartitionRecord, { configFiles, manifest }: Installed): boolean {
  const paths = entries.map(({ id }) => foldName(entryPath(id)));
  const files = configFiles.filter(({ path }) => paths.includes(foldName(path)));
  return files.every(({ path, bytes }) => manifest.get(path) === sha256(bytes));
}

function isoEntry(record: PartitionRecord, installed: Installed): RecipeEntry {
  const [main, ...further] = record.entries;
  if (!main) throw new Error(`The partition of ${record.name} has no entry.`);
  const { id } = main;
  const items = record.kind === 'iso' ? further.filter((one) => one.id === idOfIsoItem(id, one.item)) : [];
  const bare: RecipeEntry = {
    id,
    iso: onStick(partitionPath(record.guid)),
    menu: [...new Set(items.map(({ item }) => item))].map((item) => ({ item })),
  };
  const entry = recordedIso(record, installed) ?? bare;
  const menu = entry.menu?.filter(({ item }) => entryNamed(installed.config.entries, idOfIsoItem(id, item)));
  return { ...entry, menu: unlessEmpty(menu ?? []) };
}

function programEntry(entry: BootEntry, installed: Installed): RecipeEntry {
  const { id, title, version, options, volume, architecture = '' } = entry;
  const recorded = recordedEntries(id, installed).find(({ iso }) => iso === undefined);
  const file = installed.configFiles.find(({ path }) => foldName(path) === foldName(entryPath(id)));
  const isUnedited = file && installed.manifest.get(file.path) === sha256(file.bytes);
  if (recorded && isUnedited && !installed.journal) return recorded;

  const given: RecipeEntry = {
    ...recorded,
    id,
    title: title === id ? undefined : title,
    version,
    options,
    volume,
    architecture: volume && isArchitecture(architecture) ? architecture : undefined,
  };
  return recordedProgram(given, entry);
}

/** An entry that was added by hand and that no recipe can express is left out, and so an update leaves it alone. */
async function isUsable(entry: BootEntry, installed: Installed): Promise<boolean> {
  const { boot } = installed;
  if (boot.listing(entryPath(entry.id))) return true;
  for (const path of filesOf(entry)) if (!(await boot.file(path))) return false;
  return checkRecipe({ version: 1, entries: [programEntry(entry, installed)] }).length === 0;
}
