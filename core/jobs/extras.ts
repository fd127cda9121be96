import { Refusal } from '../base/errors';
import type { IsoOffer } from '../plan/contents';
import { draftContents } from '../plan/gather';
import type { LoadedRecipe } from '../recipe/load';
import { RecipeError } from '../recipe/problems';
import { parseRecipe } from '../recipe/rules';
import type { DataSettings, Recipe, RecipeEntry } from '../recipe/schema';
import type { Stick } from '../stick/stick';

/** Keys of a recipe, given without editing one. */
export interface Extras {
  /** Without an id, for every ISO that is offered persistence. */
  persistence?: { id?: string; size: string }[];
  /** For every Windows ISO, over the options that it has. */
  windows?: RecipeEntry['windows'];
  /** In place of the recipe's. */
  data?: DataSettings;
}

export function hasExtras({ persistence = [], windows, data }: Extras): boolean {
  return persistence.length > 0 || windows !== undefined || data !== undefined;
}

/** `stick` is the one that the recipe's `stick:` paths name. */
export async function withExtras(loaded: LoadedRecipe, extras: Extras, stick?: Stick): Promise<LoadedRecipe> {
  const { persistence = [], windows, data } = extras;
  if (!hasExtras(extras)) return loaded;

  const { offers, problems } = await draftContents(loaded, { stick, preview: true });
  const entries = loaded.recipe.entries.map((entry) => ({ ...entry }));
  const entriesWith = (fits: (offer: IsoOffer) => boolean, complaint: string): RecipeEntry[] => {
    const keys = offers.filter(fits).map(({ key }) => key);
    if (keys.length > 0) return entries.filter((_, index) => keys.includes(`entries[${index}]`));
    // An ISO that could not be opened may be the one that was meant.
    throw problems.length > 0 ? new RecipeError(problems) : new Refusal(complaint);
  };
  const liveEntries = (): RecipeEntry[] =>
    entriesWith(
      ({ canPersist }) => canPersist,
      'Persistence is offered for none of these entries. It is for live ISOs.',
    );

  for (const { id, size } of persistence) {
    const chosen = id === undefined ? liveEntries() : [entryWithId(entries, id)];
    for (const entry of chosen) entry.persistence = size;
  }
  if (windows) {
    const chosen = entriesWith(
      ({ kind }) => kind === 'windows',
      'Options for Setup need a Windows ISO, and there is none.',
    );
    for (const entry of chosen) entry.windows = { ...entry.windows, ...windows };
  }
  const recipe: Recipe = { ...loaded.recipe, entries };
  if (data) recipe.data = data;
  return { ...loaded, recipe: parseRecipe(recipe) };
}

function entryWithId(entries: readonly RecipeEntry[], id: string): RecipeEntry {
  const entry = entries.find((one) => one.id === id);
  if (entry) return entry;
  throw new Refusal(`No entry has the id "${id}". The ids are ${entries.map((one) => one.id).join(', ')}.`);
}
