import type { Recipe, RecipeEntry } from './schema';

/** An entry's own `sign` counts for more than the recipe's `signEntries`. */
export function isToBeSigned(recipe: Recipe, entry: RecipeEntry | undefined): boolean {
  return entry?.sign ?? recipe.secureBoot?.signEntries ?? false;
}
