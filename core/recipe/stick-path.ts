import { Refusal } from '../base/errors';
import { nameProblem } from '../formats/fat/names';

/** The longest path that FAT allows, and that firmware's driver opens. */
const MAX_PATH_UNITS = 255;

/** A path on a volume as people type it, with either slash, in the one form used everywhere else: `/a/b`. */
export function normaliseStickPath(typed: string): string {
  const names: string[] = [];
  for (const name of typed.normalize('NFC').split(/[\\/]/)) {
    if (name === '..' && names.pop() === undefined) {
      throw new Refusal(
        `${JSON.stringify(typed)} leaves the volume. Give a path from the stick's root, such as "/tools".`,
      );
    }
    if (name !== '..' && name !== '.' && name !== '') names.push(name);
  }
  let path = '';
  for (const name of names) path = joinStickPath(path, name);
  return path || '/';
}

/** Refuses a name that FAT forbids. */
export function joinStickPath(folder: string, name: string): string {
  const path = `${folder === '/' ? '' : folder}/${name}`;
  const problem = path.length > MAX_PATH_UNITS ? `A path may have ${MAX_PATH_UNITS} characters.` : nameProblem(name);
  if (problem) throw new Refusal(`${JSON.stringify(path)} cannot be on the stick. ${problem}`);
  return path;
}
