// Finds the field that each of the core's problems belongs beside.
import type { Problem } from '../../core/recipe/problems';
import type { RecipeEntry } from '../../core/recipe/schema';
import { keyOf, type Selection } from '../state/document';
import type { Outlook } from './use-preview';

/** The messages for one key, which starts where the lookup does: at the recipe, or at an entry. */
export type Lookup = (key: string) => string | undefined;

export function lookupIn(problems: readonly Problem[] = [], prefix = ''): Lookup {
  return (key) => {
    const wanted = [prefix, key].filter(Boolean).join('.');
    const messages = problems.filter((problem) => problem.key === wanted).map(({ message }) => message);
    return [...new Set(messages)].join(' ') || undefined;
  };
}

/** The key under which the outlook knows an entry, even if the entry has moved since. */
export function prefixOf(entry: RecipeEntry, outlook: Outlook | undefined): string {
  return `entries[${outlook?.recipe.entries.findIndex((each) => keyOf(each) === keyOf(entry))}]`;
}

/** The form that shows a key. There is none for the recipe or the menu as a whole. */
export function selectionFor(key: string, { recipe }: Outlook): Selection | undefined {
  const entry = recipe.entries[Number(/^entries\[(\d+)\]/.exec(key)?.[1])];
  if (entry) return keyOf(entry);
  if (/^(files|drivers)/.test(key)) return 'files';
  if (key.startsWith('secureBoot')) return 'secure-boot';
  return key === '' || key.startsWith('entries') ? undefined : 'settings';
}

export function troubledIn(outlook: Outlook | undefined): Set<Selection | undefined> {
  return new Set(outlook?.problems.map(({ key }) => selectionFor(key, outlook)));
}

/** The title that the boot menu will show. */
export function shownTitle(entry: RecipeEntry, outlook: Outlook | undefined): string {
  return entry.title || (outlook?.entries.find(({ id }) => id === entry.id)?.title ?? entry.id);
}
