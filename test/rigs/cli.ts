import type { SpawnSyncOptions } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { attempt, run } from './tools';

export const ROOT = join(__dirname, '../..');

/** The built command. `npm test` builds it first; before running vitest by hand, run `npm run build`. */
export const CLI = join(ROOT, 'dist/cli/main.js');

/** A real EFI program that prints the machine's facts and its own load options. */
export const factsProgram = (arch = 'x64') => join(ROOT, `efi-payload/prebuilt/machine-facts-${arch}.efi`);

export function bootproof(args: string[], options: SpawnSyncOptions = {}) {
  return attempt(process.execPath, [CLI, ...args], options);
}

/** Runs a command with `--json`, and gives its object beside the exit status. */
export function bootproofJson(args: string[], options: SpawnSyncOptions = {}) {
  const { status, stdout, stderr } = bootproof([...args, '--json'], options);
  return { status, stderr, json: JSON.parse(stdout) };
}

/** Saves a recipe in `folder`. It needs no `version`, and without `entries` it gets one for the facts program. */
export function saveRecipe(folder: string, recipe: object = {}, name = 'recipe.json') {
  const path = join(folder, name);
  writeFileSync(path, JSON.stringify({ version: 1, entries: [{ id: 'facts', efi: factsProgram() }], ...recipe }));
  return path;
}

/** Makes `stick.img` in `folder` with the real command, which must succeed. */
export function makeStick(folder: string, recipe: object = {}, flags: string[] = [], name = 'stick.img') {
  const image = join(folder, name);
  run(process.execPath, [CLI, 'create', saveRecipe(folder, recipe), '--to', image, '--yes', ...flags]);
  return image;
}
