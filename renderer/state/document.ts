import type { Recipe, RecipeEntry } from '../../core/recipe/schema';
import type { Draft } from '../../electron/contract';
import type { Document, Selection } from './store';
import { getState, setState } from './store';
import { fileName, nameOf, type ShownTarget } from './target';

const MAX_UNDO_STEPS = 500;

// An id can be edited and can repeat, so lists tell entries apart by a key that follows an entry through its edits.
const keys = new WeakMap<RecipeEntry, number>();
let lastKey = 0;

export function keyOf(entry: RecipeEntry): number {
  if (!keys.has(entry)) keys.set(entry, ++lastKey);
  return keys.get(entry) as number;
}

export function inheritKey(entry: RecipeEntry, from: RecipeEntry): RecipeEntry {
  keys.set(entry, keyOf(from));
  return entry;
}

export function documentOf(draft: Draft, stick?: ShownTarget): Document {
  const [first] = draft.recipe.entries;
  return { draft, stick, selected: first ? keyOf(first) : 0, kept: draft.recipe, past: [], future: [] };
}

export function titleOf({ draft, stick }: Document): string {
  if (stick) return draft.recipe.label ?? nameOf(stick);
  return draft.file ? fileName(draft.file) : 'New stick';
}

export function isUnsaved({ draft, kept }: Document): boolean {
  return draft.recipe !== kept && JSON.stringify(draft.recipe) !== JSON.stringify(kept);
}

export function changeDocument(change: (document: Document) => Partial<Document>): void {
  const { document } = getState();
  if (document) setState({ document: { ...document, ...change(document) } });
}

export function select(selected: Selection): void {
  changeDocument(() => ({ selected, typingIn: undefined }));
}

/** The one way in which the recipe changes. `typingIn` names the field, if the change is a keystroke. */
export function edit(change: (recipe: Recipe) => Recipe, how: { typingIn?: string; select?: Selection } = {}): void {
  // What a job writes must be what the editor shows.
  if (getState().run) return;
  changeDocument(({ draft, selected, past, typingIn }) => ({
    draft: { ...draft, recipe: change(draft.recipe) },
    selected: how.select ?? selected,
    past:
      how.typingIn && how.typingIn === typingIn
        ? past
        : [...past.slice(-MAX_UNDO_STEPS), { recipe: draft.recipe, selected }],
    future: [],
    typingIn: how.typingIn,
  }));
}

export const undo = (): void => travel('past', 'future');
export const redo = (): void => travel('future', 'past');

function travel(from: 'past' | 'future', to: 'past' | 'future'): void {
  changeDocument((document) => {
    const { draft, selected } = document;
    const step = document[from].at(-1);
    if (!step) return {};
    return {
      draft: { ...draft, recipe: step.recipe },
      selected: step.selected,
      [from]: document[from].slice(0, -1),
      [to]: [...document[to], { recipe: draft.recipe, selected }],
      typingIn: undefined,
    };
  });
}
