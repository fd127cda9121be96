import { freeId } from '../../core/recipe/free-id';
import { menuIdsOf } from '../../core/recipe/rules';
import type { Recipe, RecipeEntry } from '../../core/recipe/schema';
import type { Suggestions } from '../../electron/contract';
import { edit, inheritKey, keyOf } from './document';
import type { Selection } from './store';
import { getState } from './store';

/** A key that is set to `undefined` is left out, so that a recipe says only what differs from the defaults. */
export function merged<Value extends object>(value: Value, change: Partial<Value>): Value {
  return Object.fromEntries(Object.entries({ ...value, ...change }).filter(([, part]) => part !== undefined)) as Value;
}

/** The entry that a problem's key, such as `entries[1].iso`, lies in. */
export function entryAt(key: string, { entries }: Recipe): RecipeEntry | undefined {
  return entries[Number(/^entries\[(\d+)\]/.exec(key)?.[1])];
}

export function changeRecipe(change: Partial<Recipe>, typingIn?: string): void {
  edit((recipe) => merged(recipe, change), { typingIn });
}

export function changeEntry(entry: RecipeEntry, change: Partial<RecipeEntry>, field?: string): void {
  const key = keyOf(entry);
  edit(
    (recipe) => {
      const before = recipe.entries.find((each) => keyOf(each) === key) ?? entry;
      const after = inheritKey(merged(before, change), before);
      const entries = recipe.entries.map((each) => (each === before ? after : each));
      // The default follows its entry to a new id, and goes when the item that it names is unticked.
      const place = menuIdsOf(before).indexOf(recipe.default as string);
      const kept = 'id' in change ? menuIdsOf(after)[place] : menuIdsOf(after).find((id) => id === recipe.default);
      return merged(recipe, { entries, default: place < 0 ? recipe.default : kept });
    },
    { typingIn: field && `${key}.${field}` },
  );
}

export function addEntry(entry: RecipeEntry, after?: RecipeEntry): void {
  const added = { ...entry, id: freeId(entry.id, getState().document?.draft.recipe.entries ?? []) };
  edit(
    (recipe) => {
      const place = after ? recipe.entries.indexOf(after) + 1 : recipe.entries.length;
      const entries = [...recipe.entries.slice(0, place), added, ...recipe.entries.slice(place)];
      return withMenuIfNeeded({ ...recipe, entries });
    },
    { select: keyOf(added) },
  );
}

export function removeEntry(entry: RecipeEntry): void {
  const entries = getState().document?.draft.recipe.entries ?? [];
  const index = entries.indexOf(entry);
  const keepsPair = getState().document?.stick || entries.some((each) => each !== entry && each.iso !== undefined);
  const neighbour = entries[index + 1] ?? entries[index - 1];
  edit(
    (recipe) =>
      merged(recipe, {
        loader: entries.length > 1 || getState().document?.stick ? recipe.loader : undefined,
        entries: entries.filter((each) => each !== entry),
        default: menuIdsOf(entry).includes(recipe.default as string) ? undefined : recipe.default,
        secureBoot: keepsPair || !isSignedMenuAlone(recipe) ? recipe.secureBoot : undefined,
      }),
    { select: neighbour ? keyOf(neighbour) : 0 },
  );
}

/** That is what an ISO turns on, so it goes with the last ISO. */
function isSignedMenuAlone({ secureBoot = {} }: Recipe): boolean {
  return secureBoot.signedMenu === true && Object.keys(secureBoot).length === 1;
}

/** Only one entry can do without the menu. A stick that was written without it cannot get one, which the plan says. */
function withMenuIfNeeded(recipe: Recipe): Recipe {
  const needsMenu = recipe.entries.length > 1 || recipe.drivers !== undefined;
  return needsMenu && !getState().document?.stick ? merged(recipe, { loader: undefined }) : recipe;
}

export function moveEntry(from: number, to: number): void {
  const entries = getState().document?.draft.recipe.entries ?? [];
  const moved = entries[from];
  if (!moved || !entries[to] || from === to) return;
  edit((recipe) => ({ ...recipe, entries: withMoved(entries, from, to) }), { select: keyOf(moved) });
}

export function withMoved<Item>(items: readonly Item[], from: number, to: number): Item[] {
  const others = items.filter((_, index) => index !== from);
  return [...others.slice(0, to), items[from] as Item, ...others.slice(to)];
}

/** One step to undo, however many files came. An initrd without a kernel joins the kernel that is selected. */
export function addSuggested(suggestions: Suggestions): boolean {
  const { entries: suggested, initrds, drivers, files, bringsSignedMenu, startsAlone } = suggestions;
  const document = getState().document;
  if (!document) return false;
  const { recipe } = document.draft;
  const entries = [...recipe.entries];
  for (const entry of suggested) entries.push({ ...entry, id: freeId(entry.id, entries) });

  const kernels = entries.filter(({ linux }) => linux !== undefined);
  const kernel = kernels.find((entry) => keyOf(entry) === document.selected) ?? kernels.at(-1);
  const joined = kernel && initrds.length > 0 ? kernel : undefined;
  if (joined) {
    const initrd = [joined.initrd ?? [], initrds].flat();
    entries[entries.indexOf(joined)] = inheritKey({ ...joined, initrd }, joined);
  }

  const shown = entries[recipe.entries.length] ?? joined;
  const select: Selection | undefined = shown ? keyOf(shown) : files.length + drivers.length > 0 ? 'files' : undefined;
  const extended = <Item>(list: Item[] | undefined, more: Item[]): Item[] | undefined =>
    more.length > 0 ? [...(list ?? []), ...more] : list;
  const change = { entries, files: extended(recipe.files, files), drivers: extended(recipe.drivers, drivers) };
  const isNew = !document.stick && !document.draft.file;
  const secureBoot = recipe.secureBoot ?? (isNew && bringsSignedMenu ? { signedMenu: true } : undefined);
  const loader = isNew && startsAlone && entries.length === 1 && !secureBoot ? false : recipe.loader;
  const next = withMenuIfNeeded(merged(recipe, { ...change, secureBoot, loader }));
  if (select !== undefined) edit(() => next, { select });
  return initrds.length === 0 || joined !== undefined;
}
