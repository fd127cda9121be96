import { stat } from 'node:fs/promises';
import { resolve, sep } from 'node:path';
import { Refusal } from '../base/errors';
import { freeId } from '../recipe/free-id';
import { type LoadedRecipe, loadRecipe } from '../recipe/load';
import type { Recipe, RecipeEntry } from '../recipe/schema';
import { refuseUnpairedInitrds, type Suggestions, suggestAdditions } from './suggest';

/**
 * The recipe that these paths stand for: one recipe file, or else ISOs, kernels with their initrds, programs and
 * drivers. The first is the default entry, and the stick gets the signed menu if an ISO brings one. A lone Windows
 * ISO gets no menu, if Secure Boot can then stay on.
 */
export async function recipeOfFiles(typed: readonly string[]): Promise<LoadedRecipe> {
  const paths = typed.map((path) => resolve(path));
  const only = typed.length === 1 ? typed[0] : undefined;
  // A recipe may come through a pipe, which can be read only once.
  if (only !== undefined && !(await isFileOrFolder(only))) return loadRecipe(only);

  const found = await suggestAdditions(paths);
  const { entries, drivers, files, images, sticks, initrds } = found;
  const isKnown = [entries, drivers, images, sticks, initrds].some(({ length }) => length > 0);
  if (only !== undefined && !isKnown) return loadRecipe(only);
  refuseStrays(found, paths);
  refuseUnpairedInitrds(found);

  const recipe: Recipe = { version: 1, entries: [] };
  for (const entry of [...entries].sort((a, b) => placeOf(a, paths) - placeOf(b, paths))) {
    recipe.entries.push({ ...entry, id: freeId(entry.id, recipe.entries) });
  }
  if (files.length > 0) recipe.files = files;
  if (drivers.length > 0) recipe.drivers = drivers;
  if (found.bringsSignedMenu) recipe.secureBoot = { signedMenu: true };
  if (found.startsAlone) recipe.loader = false;
  return { recipe, baseDir: process.cwd(), name: 'the command line' };
}

async function isFileOrFolder(path: string): Promise<boolean> {
  const stats = await stat(path).catch(() => undefined);
  // An ISO that is missing is not to be called a recipe.
  return stats ? stats.isFile() || stats.isDirectory() : /\.(iso|efi)$/i.test(path);
}

/** Nothing that was named may be left out, or copied in silence. */
function refuseStrays({ entries, files, images, sticks, recipes, initrds }: Suggestions, paths: string[]): void {
  const [image] = [...images, ...sticks];
  if (image) throw new Refusal(`${image} is a whole disk. Write it by itself with \`bootproof flash\`.`);
  if (recipes[0]) throw new Refusal(`${recipes[0]} is a recipe. Name it alone, and put the other files in it.`);
  if (initrds[0]) throw new Refusal(`${initrds[0]} is an initrd. Name its kernel too.`);

  const bootsFrom = (path: string): boolean => entries.some((entry) => paths[placeOf(entry, paths)] === path);
  const stray = files.find(({ from }) => !bootsFrom(from));
  if (stray) {
    throw new Refusal(`${stray.from} is no ISO, kernel or EFI program. To copy it, name it under "files" in a recipe.`);
  }
}

function placeOf({ iso, linux, efi }: RecipeEntry, paths: readonly string[]): number {
  const program = iso ?? linux ?? efi ?? '';
  return paths.findIndex((path) => program === path || program.startsWith(path + sep));
}
