// Finds the field that each of the core's problems belongs beside.

import { createElement, type ReactNode } from 'react';
import type { Problem } from '../../core/recipe/problems';
import type { RecipeEntry } from '../../core/recipe/schema';
import { keyOf } from '../state/document';
import { entryAt } from '../state/edits';
import type { Selection } from '../state/store';
import { fileName } from '../state/target';
import { Problems } from '../ui/ways-out';
import type { Outlook } from './use-preview';

/** The messages for one key with their ways out. The key starts where the lookup does: at the recipe, or at an entry. */
export type Lookup = (key: string) => ReactNode;

export function lookupIn(problems: readonly Problem[] = [], prefix = ''): Lookup {
  return (key) => {
    const wanted = [prefix, key].filter(Boolean).join('.');
    const found = problems.filter((problem) => problem.key === wanted);
    return found.length > 0 ? createElement(Problems, { problems: found }) : undefined;
  };
}

/** The key under which the outlook knows an entry, even if the entry has moved since. */
export function prefixOf(entry: RecipeEntry, outlook: Outlook | undefined): string {
  return `entries[${outlook?.recipe.entries.findIndex((each) => keyOf(each) === keyOf(entry))}]`;
}

/** The form that shows a key. There is none for the recipe or the menu as a whole. */
export function selectionFor(key: string, { recipe }: Outlook): Selection | undefined {
  const entry = entryAt(key, recipe);
  if (entry) return keyOf(entry);
  if (/^(files|drivers)/.test(key)) return 'files';
  if (key.startsWith('secureBoot')) return 'secure-boot';
  return key === '' || key.startsWith('entries') ? undefined : 'settings';
}

export function troubledIn(outlook: Outlook | undefined): Set<Selection | undefined> {
  return new Set(outlook?.problems.map(({ key }) => selectionFor(key, outlook)));
}

/** The name of the file that an entry starts, also once the stick holds it in a partition. */
export function sourceNameOf(entry: RecipeEntry, outlook: Outlook | undefined): string {
  const offer = outlook?.isos.find(({ key }) => key === prefixOf(entry, outlook));
  return fileName(offer?.name ?? entry.iso ?? entry.linux ?? entry.efi ?? '');
}

/** The title that the boot menu will show. */
export function shownTitle(entry: RecipeEntry, outlook: Outlook | undefined): string {
  return entry.title || (outlook?.entries.find(({ id }) => id === entry.id)?.title ?? entry.id);
}
