import type { Check } from '../base/check';
import { type ConfigLine, encodingOf, linesOf } from '../formats/boot-config/lines';
import { type BootEntry, type ConfigFile, isConfigPath, isSettingsPath } from '../formats/boot-config/model';
import { booleanOf, isNamedBy, timeoutOf } from '../formats/boot-config/parse';
import { suggest } from '../recipe/shape';
import { findingsOr } from './findings';

const SETTING_KEYS = ['timeout', 'default', 'editor', 'receipts'];
const PROGRAM_KEYS = ['linux', 'efi', 'uki'];
const REPEATING_KEYS = ['initrd', 'options'];
const ENTRY_KEYS = [
  ...PROGRAM_KEYS,
  ...REPEATING_KEYS,
  ...['title', 'version', 'sort-key', 'architecture', 'volume', 'devicetree'],
];

/** It only says whose entry this is, so nobody expects anything of it. */
const MACHINE_ID = 'machine-id';
const SYSTEMD_BOOT_KEY = /^(auto-|console-mode$|beep$|reboot-|secure-boot-enroll|log-level$|devicetree-overlay$)/;
const MAX_QUOTED_LENGTH = 60;

type ConfigWarning = Omit<Check, 'id'>;

/** Warnings for hand edits that do not do what they seem to. A config with none gives no check. */
export function checkConfigLines(files: readonly ConfigFile[], entries: readonly BootEntry[]): Check[] {
  const findings = files
    .filter(({ path }) => isConfigPath(path))
    .flatMap((file) => [...checkEncoding(file), ...checkLines(file, entries)]);
  return findings.length > 0 ? findingsOr('config-lines', findings, '') : [];
}

function checkEncoding({ path, bytes }: ConfigFile): ConfigWarning[] {
  const encoding = encodingOf(bytes);
  if (encoding === 'UTF-8') return [];
  const message =
    encoding === 'UTF-16'
      ? `${path} is UTF-16, not UTF-8. The loader reads it, but systemd-boot would not.`
      : `${path} is not UTF-8. It is read as Windows-1252, which garbles the letters of any other code page.`;
  return [{ status: 'warn', message, path, advice: 'Save the file as UTF-8.' }];
}

function checkLines({ path, bytes }: ConfigFile, entries: readonly BootEntry[]): ConfigWarning[] {
  const keys = isSettingsPath(path) ? SETTING_KEYS : ENTRY_KEYS;
  const lines = linesOf(bytes);
  const findings: ConfigWarning[] = [];
  const warn = (index: number, what: string, advice: string): void => {
    const message = `${path}, line ${index + 1}: "${clipped(lines[index]?.text ?? '')}" ${what}.`;
    findings.push({ status: 'warn', message, path, advice });
  };

  const lastWith = new Map<string, number>();
  for (const [index, line] of lines.entries()) {
    if (line.key === '' || line.key.startsWith('#') || line.key === MACHINE_ID) continue;
    const fault = keys.includes(line.key) ? faultOfValue(line, entries) : faultOfKey(line, keys, lines[index - 1]);
    if (fault) warn(index, 'has no effect', fault);
    if (line.isQuoted && /^[^"]+"[ \t]/.test(line.value)) {
      warn(index, 'loses its first and last quote', 'Put one more pair of quotes around the whole value.');
    }

    // A default that fits no entry still takes the place of an earlier one.
    const isRead = !fault || (keys === SETTING_KEYS && line.key === 'default' && line.value !== '');
    if (!isRead || REPEATING_KEYS.includes(line.key)) continue;
    const setting = PROGRAM_KEYS.includes(line.key) ? 'program' : line.key;
    const earlier = lastWith.get(setting);
    if (earlier !== undefined) warn(earlier, 'has no effect', `Line ${index + 1} takes its place. Remove one of them.`);
    lastWith.set(setting, index);
  }
  return findings;
}

function faultOfKey({ key }: ConfigLine, keys: readonly string[], previous: ConfigLine | undefined): string {
  if (previous?.text.endsWith('\\')) return 'A "\\" does not continue a line. Join the two, or repeat "options".';
  const meant = keys.find((known) => key.startsWith(known) && /^[=:\s]/.test(key.slice(known.length)));
  if (meant) return `Only a plain space or a tab may stand between "${meant}" and its value.`;
  if (SETTING_KEYS.includes(key)) return 'This key belongs in /loader/loader.conf.';
  if (ENTRY_KEYS.includes(key)) return "This key belongs in an entry's file.";
  if (SYSTEMD_BOOT_KEY.test(key)) return 'Only systemd-boot reads this key.';
  return `There is no such key.${suggest(clipped(key), keys) || ` The keys here are ${keys.join(', ')}.`}`;
}

function faultOfValue({ key, value }: ConfigLine, entries: readonly BootEntry[]): string | undefined {
  if (value === '') return 'It has no value.';
  const comment = value.includes('#') ? ' A comment needs a line of its own.' : '';
  if (key === 'timeout' && timeoutOf(value) === undefined) {
    return `The value must be a number of seconds, "menu-force" or "menu-hidden".${comment}`;
  }
  if ((key === 'editor' || key === 'receipts') && booleanOf(value) === undefined) {
    return `The value must be "yes" or "no".${comment}`;
  }
  if (key !== 'default') return undefined;
  const wanted = value.replace(/\.conf$/i, '');
  if (entries.some((entry) => isNamedBy(entry, wanted))) return undefined;
  if (wanted === '@saved') return 'The loader keeps nothing on a machine, so the first entry is the default.';
  const ids = entries.map(({ id }) => id);
  return `It fits no entry, so the first is the default.${comment || suggest(clipped(wanted), ids)}`;
}

function clipped(text: string): string {
  return text.length > MAX_QUOTED_LENGTH ? `${text.slice(0, MAX_QUOTED_LENGTH)}…` : text;
}
