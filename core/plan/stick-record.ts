import type { BootEntry } from '../formats/boot-config/model';
import { foldName } from '../formats/fat/names';
import { foldersAbove } from '../formats/fat/tree';
import { RECEIPTS_PATH } from '../formats/receipts';
import { DEFAULTS, type Recipe, type RecipeEntry, type SecureBootSettings, STICK_PREFIX } from '../recipe/schema';
import { entryNamed } from '../stick/entry-files';
import { partitionPath } from '../stick/paths';
import type { StickDescription } from '../stick/record';
import { renderFurtherMenus } from './config';
import type { BoundMenu, StickContents } from './contents';
import { type PlannedPartition, recordOf } from './partitions';

export const onStick = (path: string): string => STICK_PREFIX + path;

/** A stick that is read may have no recipe, or one of a later release. One that is planned has ours. */
export type PlannedDescription = StickDescription & { recipe: Recipe };

/** What `stick.json` says of a stick with these contents and this menu. */
export function describeStick(contents: StickContents, menu: BoundMenu): PlannedDescription {
  const writable = contents.files.filter((file) => file.writable && file.path !== RECEIPTS_PATH);
  return {
    partitions: contents.partitions.map((planned) => recordOf(planned, menu.guidOf)),
    withoutLoader: contents.withoutLoader,
    recipe: recordedRecipe(contents, menu),
    menus: unlessEmpty(renderFurtherMenus(contents, menu).map(({ path }) => path)),
    writable: unlessEmpty(writable.map(({ path }) => path)),
    emptyFolders: unlessEmpty(emptyFolders(contents)),
  };
}

export function unlessEmpty<T>(items: T[]): T[] | undefined {
  return items.length > 0 ? items : undefined;
}

/** Drops the keys that are undefined. */
export function asJson<T>(value: T): T {
  return JSON.parse(JSON.stringify(value));
}

/**
 * The recipe with each path of this computer turned into its place on the stick, and with no word of a key.
 * Every other value stays as the user gave it, so what it lacks is the ISO's own. The manifest stands for
 * its `files` and `drivers`.
 */
function recordedRecipe(contents: StickContents, menu: BoundMenu): Recipe {
  const { $schema, files, drivers, loader, ...recipe } = contents.recipe;
  const { data, secureBoot } = recipe;
  const entries = recipe.entries.flatMap((entry, index) => {
    const partition = contents.partitions.find(({ key }) => key === `entries[${index}].iso`);
    if (contents.withoutLoader) return recordedWindowsAlone(entry, menu.bootGuid);
    if (partition) return recordedIso(entry, partition, menu.guidOf(partition));
    const started = entryNamed(menu.entries, entry.id);
    return started ? recordedProgram(entry, started) : [];
  });
  return asJson({
    ...recipe,
    entries,
    data: recordedData(data),
    secureBoot: secureBoot && recordedSecureBoot(secureBoot),
  });
}

function recordedData(data: Recipe['data']): Recipe['data'] {
  if (!data) return undefined;
  const given = data === true ? {} : data;
  return { label: DEFAULTS.dataLabel, ...given };
}

/** The digest is that of a download, and would refuse the next release. */
function recordedIso({ sha256, ...entry }: RecipeEntry, { body }: PlannedPartition, guid: string): RecipeEntry {
  const iso = onStick(partitionPath(guid));
  const copied = body.form === 'files' ? (body.copied ?? []) : [];
  const files = unlessEmpty(copied.map(({ path }) => ({ from: iso + path, to: path })));
  return { ...entry, iso, menu: unlessEmpty(entry.menu ?? []), files };
}

function recordedWindowsAlone({ sha256, files, ...entry }: RecipeEntry, bootGuid: string): RecipeEntry {
  return { ...entry, iso: onStick(partitionPath(bootGuid)) };
}

/** A kernel's or program's entry in a recipe, given its entry in the menu. */
export function recordedProgram(given: RecipeEntry, started: BootEntry): RecipeEntry {
  const { linux, efi, initrd, devicetree, volume } = started;
  const place = (path: string): string => (volume ? path : onStick(path));
  return {
    ...given,
    linux: linux && place(linux),
    efi: efi && place(efi),
    initrd: unlessEmpty(initrd.map(place)),
    devicetree: devicetree && place(devicetree),
  };
}

function recordedSecureBoot({ key, certificate, shim, ...settings }: SecureBootSettings): SecureBootSettings {
  return { ...settings, shim: shim && onStick('/EFI/BOOT') };
}

/** The manifest lists only files. */
function emptyFolders({ files, directories }: StickContents): string[] {
  const filled = foldersAbove([...files.map(({ path }) => path), ...directories]);
  const isFilled = new Set(filled.map(foldName));
  return [...new Set(directories)].filter((path) => !isFilled.has(foldName(path)));
}
