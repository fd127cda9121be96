import { paired } from '../base/paired';
import { formatEntry, formatSettings } from '../formats/boot-config/format';
import { type BootEntry, type BootSettings, type ConfigFile, isSettingsPath } from '../formats/boot-config/model';
import { isNamedBy, parseConfig } from '../formats/boot-config/parse';
import { foldName } from '../formats/fat/names';
import { wordsOf } from '../isos/options';
import type { StickContents } from '../plan/contents';
import { entryNamed, filesOf, withPaths } from '../stick/entry-files';
import { entryPath, SETTINGS_PATH } from '../stick/paths';
import type { Installed } from './installed';
import { wordsWithout } from './menu-edits';
import type { Placement, Placements } from './placements';

/** One entry of the new menu. */
export interface UpdatedEntry {
  /** With the paths that the recipe gives its files. */
  wanted: BootEntry;
  /** Where each of those will be. */
  files: Map<string, Placement>;
  old?: BootEntry;
  /** The words that the planner adds to its options. */
  addedWords: string[];
}

export interface RenderedFile extends ConfigFile {
  bytes: Buffer;
  changed: boolean;
}

const ASPECTS = ['title', 'version', 'options', 'files', 'architecture', 'sortKey'] as const;
export type Aspect = (typeof ASPECTS)[number];

/** `wanted` are the entries of `contents`, bound to this stick. */
export function menuItems(
  { config }: Installed,
  contents: StickContents,
  wanted: readonly BootEntry[],
  placements: Placements,
): UpdatedEntry[] {
  return wanted.map((entry, index) => ({
    wanted: entry,
    files: new Map(filesOf(entry).map((path) => [path, placements.of(path)])),
    old: entryNamed(config.entries, entry.id),
    addedWords: wordsWithout(entry.options ?? '', wordsOf(contents.entries[index]?.entry.options ?? '')),
  }));
}

export function placedEntry({ wanted, files }: UpdatedEntry, copies?: ReadonlyMap<Placement, Placement>): BootEntry {
  return withPaths(wanted, (path) => {
    const placement = files.get(path);
    if (!placement) throw new Error(`${path} is no file of the entry "${wanted.id}".`);
    return (copies?.get(placement) ?? placement).path;
  });
}

/** In what the entry's file must change. What a hand has merely written another way does not count. */
export function differences({ old, addedWords }: UpdatedEntry, entry: BootEntry): Aspect[] {
  const [now] = asRead([entry]);
  if (!old || !now) return [...ASPECTS];
  const aspects: Record<Aspect, (of: BootEntry) => unknown> = {
    title: ({ id, title = id }) => title,
    version: ({ version }) => version,
    // Words that were added after the pin would only swap places with it.
    options: ({ options = '' }) => [wordsWithout(options, addedWords), wordsOf(options).sort()],
    files: (of) => {
      const { linux, efi, initrd, devicetree, volume } = withPaths(of, foldName);
      return [linux, efi, initrd, devicetree, volume];
    },
    architecture: ({ architecture = now.architecture }) => architecture,
    sortKey: ({ sortKey }) => sortKey,
  };
  return ASPECTS.filter((aspect) => {
    const of = aspects[aspect];
    return JSON.stringify(of(old)) !== JSON.stringify(of(now));
  });
}

/** What the loader will make of these entries' files, in its order. */
function asRead(entries: readonly BootEntry[]): BootEntry[] {
  const files = entries.map((entry) => ({ path: entryPath(entry.id), bytes: Buffer.from(formatEntry(entry)) }));
  return parseConfig(files).entries;
}

export function renderEntry(installed: Installed, item: UpdatedEntry, entry: BootEntry): RenderedFile {
  const wantedPath = entryPath(entry.id);
  const previous = installed.configFiles.find(({ path }) => foldName(path) === foldName(wantedPath));
  if (previous && differences(item, entry).length === 0) return unchanged(previous);
  return rewritten(previous?.path ?? wantedPath, formatEntry(entry, previous?.bytes));
}

/** The settings as they will be read back. A pattern as the default stays, unless the recipe wants another entry. */
export function settledSettings(
  { config }: Installed,
  wanted: BootSettings,
  entries: readonly BootEntry[],
): BootSettings {
  const old = config.settings.default ?? '';
  const isPattern = /[*?@[]/.test(old);
  const picked = entries.find((entry) => isNamedBy(entry, old));
  const stays = isPattern && (wanted.default === undefined || wanted.default === picked?.id);
  return stays ? { ...wanted, default: old } : wanted;
}

export function renderSettings(installed: Installed, settings: BootSettings): RenderedFile {
  const previous = installed.configFiles.find(({ path }) => isSettingsPath(path));
  const isSame = formatSettings(settings) === formatSettings(installed.config.settings);
  if (previous && isSame) return unchanged(previous);
  return rewritten(previous?.path ?? SETTINGS_PATH, formatSettings(settings, previous?.bytes));
}

/** Removing or appending an entry should not rewrite the others, so they keep their sort keys where that gives the order. */
export function keepSortKeys(items: readonly UpdatedEntry[]): void {
  const kept = items.map(({ wanted, old }) => (old ? { ...wanted, sortKey: old.sortKey } : wanted));
  const isInOrder = asRead(kept).every(({ id }, index) => id === kept[index]?.id);
  if (!isInOrder) return;
  for (const [item, entry] of paired(items, kept)) item.wanted = entry;
}

function unchanged({ path, bytes }: ConfigFile): RenderedFile {
  return { path, bytes: Buffer.from(bytes), changed: false };
}

function rewritten(path: string, text: string): RenderedFile {
  return { path, bytes: Buffer.from(text), changed: true };
}
