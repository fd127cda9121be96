import { resolve } from 'node:path';
import { Refusal } from '../base/errors';
import { freeId } from '../recipe/free-id';
import { idOfIsoItem, menuIdsOf } from '../recipe/rules';
import type { Recipe, RecipeEntry } from '../recipe/schema';
import { suggest } from '../recipe/shape';
import { refuseUnpairedInitrds, type Suggestions, suggestAdditions } from './suggest';

/** Changes to a recipe that need no editor. */
export interface Amendments {
  /** ISOs, kernels with their initrds, programs, drivers, and other files or folders. */
  add?: readonly string[];
  /** The ids of entries. */
  remove?: readonly string[];
  /** An entry that keeps its place and what the user has set, and starts another file. */
  replace?: readonly { id: string; file: string }[];
}

/** `isUnfinished` says that the recipe is that of an update that was cut off, and may be amended in part already. */
type Amend = (recipe: Recipe, isUnfinished: boolean) => Recipe;

/** Looks at the files once, for all the recipes that they go into. */
export async function amendmentsTo({ add = [], remove = [], replace = [] }: Amendments): Promise<Amend> {
  if (add.length + remove.length + replace.length === 0) return (recipe) => recipe;
  const additions = await suggestAdditions(add.map((path) => resolve(path)));
  refuseStrays(additions);
  refuseUnpairedInitrds(additions);

  return (given, isUnfinished) => {
    let recipe = given;
    for (const id of new Set(remove)) recipe = withoutEntry(recipe, id, isUnfinished);
    for (const { id, file } of replace) recipe = withOtherFile(recipe, id, resolve(file));
    recipe = withAdditions(recipe, additions, isUnfinished);
    const hasDefault = recipe.entries.flatMap(menuIdsOf).includes(recipe.default ?? '');
    return { ...recipe, default: hasDefault ? recipe.default : undefined };
  };
}

function refuseStrays({ initrds, images, sticks, recipes }: Suggestions): void {
  const [whole] = [...images, ...sticks, ...recipes];
  if (whole) throw new Refusal(`${whole} describes a whole stick, so it cannot be added to one.`);
  if (initrds[0]) throw new Refusal(`${initrds[0]} is an initrd, which goes with a kernel. Add both at once.`);
}

function withoutEntry(recipe: Recipe, id: string, mayBeGone: boolean): Recipe {
  const itemIds = ({ id: entryId, menu = [] }: RecipeEntry): string[] =>
    menu.map(({ item }) => idOfIsoItem(entryId, item));
  const ids = recipe.entries.flatMap((entry) => [entry.id, ...itemIds(entry)]);
  if (!ids.includes(id) && !mayBeGone) throw noSuchEntry(id, ids);

  const others = recipe.entries.filter((entry) => entry.id !== id);
  const entries = others.map((entry) => {
    const place = itemIds(entry).indexOf(id);
    return place < 0 ? entry : { ...entry, menu: entry.menu?.filter((_, index) => index !== place) };
  });
  return { ...recipe, entries };
}

function withOtherFile(recipe: Recipe, id: string, file: string): Recipe {
  const old = recipe.entries.find((entry) => entry.id === id);
  const kind = (['iso', 'linux', 'efi'] as const).find((key) => old?.[key] !== undefined);
  if (!old || !kind) {
    const ids = recipe.entries.map((entry) => entry.id);
    throw noSuchEntry(id, ids);
  }
  const fresh = { ...old, [kind]: file, sha256: undefined };
  return { ...recipe, entries: recipe.entries.map((entry) => (entry === old ? fresh : entry)) };
}

function withAdditions(recipe: Recipe, additions: Suggestions, mayBeThere: boolean): Recipe {
  const isAdded = ({ id }: RecipeEntry): boolean => mayBeThere && additions.entries.some((entry) => entry.id === id);
  const entries = recipe.entries.filter((entry) => !isAdded(entry));
  for (const entry of additions.entries) entries.push({ ...entry, id: freeId(entry.id, entries) });

  const places = additions.files.map(({ to }) => to.toLowerCase());
  const files = (recipe.files ?? []).filter(({ to }) => !places.includes(to.toLowerCase()));
  const drivers = [...(recipe.drivers ?? []), ...additions.drivers];
  return { ...recipe, entries, files: [...files, ...additions.files], drivers };
}

function noSuchEntry(id: string, ids: string[]): Refusal {
  return new Refusal(`No entry has the id "${id}".${suggest(id, ids) || ` The ids are ${ids.join(', ')}.`}`);
}
