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

export type Aspect = 'title' | 'version' | 'options' | 'files' | 'architecture' | 'sortKey';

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
    const placement = files.get(path) as Placement;
    return (copies?.get(placement) ?? placement).path;
  });
}

/** In what the entry's file must change. What a hand has merely written another way does not count. */
export function differences({ old, addedWords }: UpdatedEntry, entry: BootEntry): Aspect[] {
  const now = parseConfig([{ path: entryPath(entry.id), bytes: Buffer.from(formatEntry(entry)) }])
    .entries[0] as BootEntry;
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
  return (Object.keys(aspects) as Aspect[]).filter(
    (aspect) => !old || JSON.stringify(aspects[aspect](old)) !== JSON.stringify(aspects[aspect](now)),
  );
}

export function renderEntry(installed: Installed, item: UpdatedEntry, entry: BootEntry): RenderedFile {
  const wantedPath = entryPath(entry.id);
  const previous = installed.configFiles.find(({ path }) => foldName(path) === foldName(wantedPath));
  const text = differences(item, entry).length > 0 ? formatEntry(entry, previous?.bytes) : undefined;
  return rendered(wantedPath, previous, text);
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
  const same = previous && formatSettings(settings) === formatSettings(installed.config.settings);
  return rendered(SETTINGS_PATH, previous, same ? undefined : formatSettings(settings, previous?.bytes));
}

/** Removing or appending an entry should not rewrite the others, so they keep their sort keys where that gives the order. */
export function keepSortKeys(items: readonly UpdatedEntry[]): void {
  const kept = items.map(({ wanted, old }) => (old ? { ...wanted, sortKey: old.sortKey } : wanted));
  const files = kept.map((entry) => ({ path: entryPath(entry.id), bytes: Buffer.from(formatEntry(entry)) }));
  if (parseConfig(files).entries.some(({ id }, index) => id !== kept[index]?.id)) return;
  for (const [index, item] of items.entries()) item.wanted = kept[index] as BootEntry;
}

function rendered(path: string, previous: ConfigFile | undefined, text: string | undefined): RenderedFile {
  const bytes = text === undefined ? Buffer.from((previous as ConfigFile).bytes) : Buffer.from(text);
  return { path: previous?.path ?? path, bytes, changed: text !== undefined };
}
