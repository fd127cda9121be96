import type { Stats } from 'node:fs';
import { homedir } from 'node:os';
import { basename, dirname, isAbsolute, join, resolve } from 'node:path';
import { codeOf, Refusal } from '../base/errors';
import { coded, explain } from '../base/finding';
import { causeOf } from '../disk/host-file';
import { hostFs } from '../disk/host-fs';
import type { LoadedRecipe } from '../recipe/load';
import { suggest } from '../recipe/shape';

/** Finds a path as people type it: with either slash, from `~`, and with accents composed or not. */
export function locateOnHost(
  typed: string,
  { baseDir, name }: Omit<LoadedRecipe, 'recipe'>,
): { path: string; stats: Stats } {
  const shown = JSON.stringify(typed);
  const slashed = typed.replaceAll('\\', '/');
  const expanded = slashed.startsWith('~/') ? join(homedir(), slashed.slice(2)) : slashed;
  const path = existingSpelling(resolve(baseDir, typed)) ?? existingSpelling(resolve(baseDir, expanded));

  if (path === undefined) {
    if (/\p{Cc}/u.test(typed)) {
      throw new Refusal(
        `${shown} has a control character. In JSON a backslash is written twice; in a path, / does as well.`,
      );
    }
    if (/^(https?|ftp):\/\//i.test(typed)) {
      const cause = `${shown} is an address. Bootproof downloads nothing: save the file first, and name that.`;
      throw new Refusal(explain('not-found', cause, ['locate'], { path: typed }));
    }
    const wanted = resolve(baseDir, expanded);
    const where = isAbsolute(expanded) || /^[a-z]:/i.test(typed) ? '' : ` beside ${name}`;
    const cause = `${shown} was not found${where}.${suggest(basename(wanted), namesIn(dirname(wanted)))}`;
    throw new Refusal(explain('not-found', cause, ['locate'], { path: typed }));
  }
  try {
    return { path, stats: hostFs.statSync(path) };
  } catch (error) {
    throw new Refusal(
      coded('unreadable', `${shown} cannot be read: ${causeOfBrokenPath(error)}.`, { path: typed }, ['locate']),
    );
  }
}

/** For a path that is listed in its folder, and yet cannot be followed. */
export function causeOfBrokenPath(error: unknown): string {
  return codeOf(error) === 'ENOENT' ? 'it is a link to nothing, or its name is not valid Unicode' : causeOf(error);
}

function existingSpelling(path: string): string | undefined {
  try {
    hostFs.lstatSync(path);
    return path;
  } catch (error) {
    if (codeOf(error) === 'EACCES') return path;
  }
  const folder = dirname(path) === path ? undefined : existingSpelling(dirname(path));
  if (folder === undefined) return undefined;
  const wanted = basename(path).normalize('NFC');
  const name = namesIn(folder).find((candidate) => candidate.normalize('NFC') === wanted);
  return name === undefined ? undefined : join(folder, name);
}

function namesIn(folder: string): string[] {
  try {
    return hostFs.readdirSync(folder);
  } catch {
    return [];
  }
}
