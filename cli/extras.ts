import type { Command } from 'commander';
import type { Extras } from '../core/jobs/extras';
import { collect } from './flags';

export interface ExtraFlags {
  persistence?: string[];
  windows?: string[];
  data?: string;
}

const ALL_THE_REST = 'rest';

export function withExtraFlags(command: Command): Command {
  return command
    .option('--persistence <[id=]size>', 'keep the changes of each live ISO, or of one, between boots', collect)
    .option('--windows <key[=value]>', 'an option for Setup: skipChecks, localAccount=Sam…; may be repeated', collect)
    .option('--data <size>', `add an exFAT partition for your own files: a size, or "${ALL_THE_REST}"`);
}

/** Keys and values are left for the recipe's rules to judge. */
export function extrasOf({ persistence, windows, data }: ExtraFlags): Extras {
  const size = data === ALL_THE_REST ? {} : { size: data };
  return {
    persistence: persistence?.map(storeOf),
    windows: windows && Object.fromEntries(windows.map(windowsOptionOf)),
    data: data === undefined ? undefined : { fileSystem: 'exfat', ...size },
  };
}

function storeOf(typed: string): { id?: string; size: string } {
  const [id, size] = split(typed);
  return size === undefined ? { size: typed } : { id, size };
}

function windowsOptionOf(typed: string): [key: string, value: string | boolean] {
  const [key, value = 'true'] = split(typed);
  if (value === 'true') return [key, true];
  if (value === 'false') return [key, false];
  return [key, value];
}

function split(typed: string): [before: string, after?: string] {
  const at = typed.indexOf('=');
  return at < 0 ? [typed] : [typed.slice(0, at), typed.slice(at + 1)];
}
