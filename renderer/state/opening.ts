// The ways in which a document comes and goes.
import type { Draft, Pickable } from '../../electron/contract';
import { changeDocument, documentOf, inheritKey, isUnsaved } from './document';
import { attempt, getState, go, type Screen, setState } from './store';
import type { ShownTarget } from './target';

const { bootproof } = window;

/** Gives up the document for another screen, once its changes are safe or the user has let them go. */
export async function leaveFor(screen: Screen): Promise<boolean> {
  if (!(await mayLeave())) return false;
  if (getState().document?.stick) void bootproof.closeStick();
  setState({ document: undefined, screen, notice: undefined });
  return true;
}

export const goHome = (): Promise<boolean> => leaveFor({ name: 'home' });

export function startNew(): Promise<boolean> {
  // Every file that is dropped or picked has a full path, so the folder does not matter until the recipe is saved.
  return openDraft(async () => ({ recipe: { version: 1, entries: [] }, baseDir: '.' }));
}

export const openExample = (): Promise<boolean> => openDraft(() => bootproof.openExample());
export const openRecipe = (path: string): Promise<boolean> => openDraft(() => bootproof.openRecipe(path));
export const openStick = (stick: ShownTarget): Promise<boolean> =>
  openDraft(() => bootproof.openStick(stick.place), stick);

/** Opens a recipe as the changes to a stick. */
export function applyRecipe(path: string, stick: ShownTarget): Promise<boolean> {
  return openDraft(async () => ({ ...(await bootproof.openRecipe(path)), stick: stick.place }), stick);
}

export async function pickThen(what: Pickable, use: (path: string) => unknown): Promise<void> {
  const [path] = await bootproof.pick(what);
  if (path) await use(path);
}

export function flash(image: string, mayJoinMenu = false): Promise<boolean> {
  return leaveFor({ name: 'targets', image, mayJoinMenu });
}

/** For an ISO of the document, which is kept in case the user comes back. */
export async function flashInstead(typed: string): Promise<void> {
  const draft = getState().document?.draft;
  const image = draft && (await attempt(() => bootproof.locate({ draft, typed })));
  if (image) go({ name: 'targets', image });
}

export async function save(saveAs = false): Promise<boolean> {
  const draft = getState().document?.draft;
  const saved = draft && (await attempt(() => bootproof.saveRecipe({ draft, saveAs })));
  if (!draft || !saved) return false;
  changeDocument((document) => {
    const hasMoved = saved.baseDir !== draft.baseDir;
    if (!hasMoved || document.draft.recipe !== draft.recipe) {
      return { draft: { ...document.draft, file: saved.file }, kept: draft.recipe };
    }
    // The paths now start from another folder, and those of earlier steps would lead nowhere.
    for (const [index, entry] of saved.recipe.entries.entries())
      inheritKey(entry, draft.recipe.entries[index] ?? entry);
    return { draft: saved, kept: saved.recipe, ...(draft.baseDir !== '.' && { past: [], future: [] }) };
  });
  return true;
}

async function openDraft(read: () => Promise<Draft>, stick?: ShownTarget): Promise<boolean> {
  const draft = (await mayLeave()) && (await attempt(read));
  if (!draft) return false;
  if (!stick && getState().document?.stick) void bootproof.closeStick();
  setState({ document: documentOf(draft, stick), screen: { name: 'editor' }, notice: undefined });
  return true;
}

async function mayLeave(): Promise<boolean> {
  const { document, run } = getState();
  if (run) return false;
  if (!document || !isUnsaved(document)) return true;
  const choice = await bootproof.askToSave();
  return choice === 'save' ? save() : choice === 'discard';
}
