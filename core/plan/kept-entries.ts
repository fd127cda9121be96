import type { BootEntry } from '../formats/boot-config/model';
import { parseConfig } from '../formats/boot-config/parse';
import { splitPath } from '../formats/fat/tree';
import type { Recipe } from '../recipe/schema';
import { isToBeSigned } from '../recipe/signing';
import { entryNamed, filesOf, withPaths } from '../stick/entry-files';
import type { Stick } from '../stick/stick';
import type { PlannedEntry } from './contents';
import type { ContentsDraft } from './draft';
import type { EspFile } from './esp-tree';

/**
 * An entry of an ISO that stays goes on starting the files that it starts now. They may have been signed
 * with a key that the recipe does not name.
 */
export async function keepStartedFiles(
  draft: ContentsDraft,
  recipe: Recipe,
  planned: PlannedEntry[],
): Promise<PlannedEntry[]> {
  const { stick, tree } = draft;
  if (!stick || !draft.partitions.some(({ keptGuid }) => keptGuid)) return planned;
  const present = parseConfig(await stick.configFiles()).entries;
  const ids = await unchangedEntries(draft, stick, recipe);

  const kept = new Map<PlannedEntry, { old: BootEntry; files: EspFile[] }>();
  for (const one of planned) {
    const old = ids.includes(one.entry.id) ? entryNamed(present, one.entry.id) : undefined;
    const files = old && (await startedFiles(stick, old));
    if (old && files?.length) kept.set(one, { old, files });
  }
  if (kept.size === 0) return planned;

  // The files that stay have first claim to their names, so the planned ones make way and are placed anew.
  const unplaced = new Map(tree.files.filter(({ movable }) => movable).map((file) => [file.path, file]));
  for (const path of unplaced.keys()) tree.remove(path);
  const places = new Map<string, string>();
  for (const [{ entry }, { files }] of kept) {
    for (const file of files) if (!tree.find(file.path)) tree.add(file, true);
    // An item that is ticked now shares them.
    const own = filesOf(entry);
    if (own.length !== files.length) continue;
    for (const [index, path] of own.entries()) places.set(path, files[index]?.path ?? path);
  }
  const placeOf = (path: string): string => {
    const file = unplaced.get(path);
    if (file && !places.has(path)) places.set(path, tree.addUnder(...splitPath(path), file.content, true));
    return places.get(path) ?? path;
  };
  return planned.map((one) => {
    const placed = kept.get(one)?.old ?? withPaths(one.entry, placeOf);
    return withFilesOf(placed, one);
  });
}

/** The ids of the entries that start the same item of the same partition as before, and are not to be signed. */
async function unchangedEntries(draft: ContentsDraft, stick: Stick, recipe: Recipe): Promise<string[]> {
  const { partitions } = await stick.record();
  return draft.partitions.flatMap(({ keptGuid, record }) => {
    const given = recipe.entries.find(({ id }) => id === record.entries[0]?.id);
    if (isToBeSigned(recipe, given)) return [];
    const before = partitions.filter(({ guid }) => guid === keptGuid).flatMap(({ entries }) => entries);
    const same = record.entries.filter(({ id, item }) => before.some((old) => old.id === id && old.item === item));
    return same.map(({ id }) => id);
  });
}

/** Undefined if one is missing. */
async function startedFiles(stick: Stick, entry: BootEntry): Promise<EspFile[] | undefined> {
  const files: EspFile[] = [];
  for (const path of filesOf(entry)) {
    const content = await stick.find(path);
    if (!content) return undefined;
    files.push({ path, content, kept: true });
  }
  return files;
}

function withFilesOf({ linux, efi, initrd, devicetree }: BootEntry, planned: PlannedEntry): PlannedEntry {
  const paths = { linux, efi, initrd, devicetree };
  const { entry, bind } = planned;
  return {
    entry: { ...entry, ...paths },
    bind: bind && ((guidOf) => ({ ...bind(guidOf), ...paths })),
  };
}
