import { FormatError } from '../../base/errors';
import { type ConfigLine, linesOf } from './lines';
import {
  type BootConfig,
  type BootEntry,
  type BootSettings,
  CONFIG_LIMITS,
  type ConfigFile,
  foldAscii,
  isConfigPath,
  isSettingsPath,
} from './model';
import { compareEntries } from './order';
import { matchesPattern } from './pattern';

/** Reads the config as the loader does. Files that are no part of it are left out. Throws `FormatError` past the limits. */
export function parseConfig(files: readonly ConfigFile[]): BootConfig {
  const entryFiles = files.filter(({ path }) => isConfigPath(path) && !isSettingsPath(path));
  if (entryFiles.length > CONFIG_LIMITS.entries) {
    throw new FormatError(`/loader/entries holds more than ${CONFIG_LIMITS.entries} entries. Remove some.`);
  }
  const settingsFile = files.find(({ path }) => isSettingsPath(path));
  const settings = parseSettings(settingsFile ? statementsOf(settingsFile) : []);
  const entries = entryFiles.map(parseEntry).sort(compareEntries);
  if (settings.default !== undefined) settings.default = named(entries, settings.default)?.id ?? settings.default;
  return { settings, entries };
}

/** The entry that starts by itself, of those that the machine shows. */
export function defaultEntry(config: Pick<BootConfig, 'settings'>, shown: readonly BootEntry[]): BootEntry | undefined {
  const wanted = config.settings.default;
  return shown.find((entry) => wanted !== undefined && isNamedBy(entry, wanted)) ?? shown[0];
}

/** Whether the setting `default` is the entry's id, or a pattern that fits its id or its file's name. */
export function isNamedBy({ id }: Pick<BootEntry, 'id'>, wanted: string): boolean {
  return foldAscii(id) === foldAscii(wanted) || matchesPattern(wanted, id) || matchesPattern(wanted, `${id}.conf`);
}

function named(entries: readonly BootEntry[], id: string): BootEntry | undefined {
  return entries.find((entry) => foldAscii(entry.id) === foldAscii(id));
}

function statementsOf({ path, bytes }: ConfigFile): ConfigLine[] {
  if (bytes.length > CONFIG_LIMITS.fileBytes) {
    throw new FormatError(`${path} is larger than ${CONFIG_LIMITS.fileBytes / 1024} KiB. Shorten it.`);
  }
  return linesOf(bytes).filter(({ value }) => value !== '');
}

function parseSettings(lines: readonly ConfigLine[]): BootSettings {
  const settings: BootSettings = { timeout: 5, editor: true, receipts: true };
  for (const { key, value } of lines) {
    if (key === 'timeout') settings.timeout = timeoutOf(value) ?? settings.timeout;
    if (key === 'default') settings.default = value.replace(/\.conf$/i, '');
    if (key === 'editor' || key === 'receipts') settings[key] = booleanOf(value) ?? settings[key];
  }
  return settings;
}

export function timeoutOf(text: string): BootSettings['timeout'] | undefined {
  const value = foldAscii(text);
  if (value === 'menu-force') return 'never';
  if (value === 'menu-hidden' || value === 'menu-disabled') return 0;
  return /^\d{1,6}$/.test(value) ? Number(value) : undefined;
}

export function booleanOf(value: string): boolean | undefined {
  if (/^(1|y|yes|t|true|on)$/i.test(value)) return true;
  return /^(0|n|no|f|false|off)$/i.test(value) ? false : undefined;
}

function parseEntry(file: ConfigFile): BootEntry {
  const entry: BootEntry = { id: idOf(file.path), initrd: [] };
  for (const { key, value } of statementsOf(file)) {
    if (key === 'title' || key === 'version') entry[key] = value;
    if (key === 'sort-key') entry.sortKey = value;
    if (key === 'architecture' || key === 'volume') entry[key] = foldAscii(value);
    if (key === 'options') entry.options = entry.options ? `${entry.options} ${value}` : value;
    if (key === 'devicetree') entry.devicetree = pathOf(value);
    if (key === 'initrd') entry.initrd.push(pathOf(value));
    if (key === 'linux' || key === 'efi' || key === 'uki') {
      delete entry[key === 'linux' ? 'efi' : 'linux'];
      entry[key === 'linux' ? 'linux' : 'efi'] = pathOf(value);
    }
  }
  if (entry.initrd.length > CONFIG_LIMITS.initrds) {
    throw new FormatError(`${file.path} names more than ${CONFIG_LIMITS.initrds} initrds. Join some.`);
  }
  return entry;
}

/** A name in which even `.CONF` is upper-case has lost its case to some tool, and means the same in lower case. */
function idOf(path: string): string {
  const id = path.slice(path.lastIndexOf('/') + 1, -'.conf'.length);
  return path.endsWith('.CONF') ? foldAscii(id) : id;
}

function pathOf(value: string): string {
  return `/${value}`.replace(/[\\/]+/g, '/');
}
