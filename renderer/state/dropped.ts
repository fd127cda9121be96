// What becomes of files that are dropped, picked or named on the command line.
import type { Suggestions } from '../../electron/contract';
import { changeDocument } from './document';
import { addSuggested } from './edits';
import { flash, openRecipe, openStick, startNew } from './opening';
import { attempt, getState, go, setState } from './store';
import { fileName, imageTarget } from './target';

const { bootproof } = window;

let lastDrop: Promise<unknown> = Promise.resolve();

/** Drops are taken in their order, however long the core takes over each. */
export function takeFiles(paths: string[]): Promise<unknown> {
  lastDrop = lastDrop.then(() => attempt(() => take(paths)));
  return lastDrop;
}

export async function chooseFiles(): Promise<void> {
  await takeFiles(await bootproof.pick('sources'));
}

/** From an ISO that was to be written as it is, to a menu with that ISO in it. */
export async function startMenuWith(iso: string): Promise<void> {
  const found = await attempt(() => bootproof.suggest([iso]));
  if (found && (await startNew())) addAsFirst(found);
}

async function take(paths: string[]): Promise<unknown> {
  if (paths.length === 0 || getState().run) return;
  const { screen } = getState();
  const only = paths.length === 1 ? paths[0] : undefined;
  // This screen is waiting for an image, so one file is that, whatever else it could be.
  if (only && screen.name === 'choose' && screen.purpose === 'verify') {
    return go({ name: 'proof', target: imageTarget(only) });
  }

  const found = await bootproof.suggest(paths);
  if (only && found.recipes.length > 0) return openRecipe(only);
  if (only && found.sticks.length > 0) return isFlashing() ? flash(only) : openStick(imageTarget(only));
  if (only && found.images.length > 0) return flash(only);
  if (!isBuilding()) return startWith(found, only);

  const staysAtDrives = getState().screen.name === 'targets' && needsNoForm(found);
  if (!staysAtDrives) go({ name: 'editor' });
  tellOfLeftOut(found, addSuggested(found));
}

function isFlashing(): boolean {
  const { screen } = getState();
  return screen.name === 'targets' && screen.image !== undefined;
}

/** A document stays open behind the proof of the stick that was made from it, but new files are not for that one. */
function isBuilding(): boolean {
  const { screen } = getState();
  return screen.name === 'editor' || (screen.name === 'targets' && !isFlashing());
}

/** The shortest way to a stick that boots these files. */
async function startWith(found: Suggestions, only: string | undefined): Promise<unknown> {
  const { entries } = found;
  if (entries.length === 0) return setState({ notice: { tone: 'fail', text: whyNothingBoots(found).join('\n') } });

  if (only && entries[0]?.iso === only) {
    const { asItIs, inMenu } = await bootproof.judgeIso(only);
    if (asItIs) return flash(only, inMenu);
  }
  if (!(await startNew())) return;
  const areAllTaken = addAsFirst(found);
  if (needsNoForm(found)) go({ name: 'targets', skippedEditor: true });
  tellOfLeftOut(found, areAllTaken);
}

/** Nothing has been typed yet, so there is nothing to save on leaving. */
function addAsFirst(found: Suggestions): boolean {
  const areAllTaken = addSuggested(found);
  changeDocument(({ draft }) => ({ kept: draft.recipe }));
  return areAllTaken;
}

/** An ISO brings its own title and options. */
function needsNoForm({ entries }: Suggestions): boolean {
  return entries.length > 0 && entries.every(({ iso }) => iso !== undefined);
}

const LONE_INITRD = 'An initrd goes with a kernel. Add the kernel first, or both at once.';

function whyNothingBoots(found: Suggestions): string[] {
  const { files, drivers, initrds } = found;
  return [
    ...files.map(
      ({ from }) => `${fileName(from)} cannot boot. Choose an ISO, a disk image, a kernel or an EFI program.`,
    ),
    ...drivers.map((path) => `${fileName(path)} is a driver, and cannot boot by itself.`),
    ...(initrds.length > 0 ? [LONE_INITRD] : []),
    ...wholeSticksIn(found),
  ];
}

function wholeSticksIn({ recipes, sticks, images }: Suggestions): string[] {
  return [...recipes, ...sticks, ...images].map(
    (path) => `${fileName(path)} describes a whole stick, so it was not added. Open it by itself.`,
  );
}

function tellOfLeftOut(found: Suggestions, areInitrdsTaken: boolean): void {
  const programs = found.entries.flatMap(({ efi }) => efi ?? []);
  // A program's folder comes along for the program's sake.
  const copied = found.files.filter(({ from }) => !programs.some((program) => program.startsWith(from)));
  const remarks = [
    ...copied.map(({ from }) => `${fileName(from)} cannot boot. It is copied to the stick as an extra file.`),
    ...(areInitrdsTaken ? [] : [LONE_INITRD]),
    ...found.unpairedInitrds.map(
      (path) =>
        `${fileName(path)} was not added: its name fits none of these kernels. Select its kernel and add it again.`,
    ),
    ...wholeSticksIn(found),
  ];
  if (remarks.length > 0) setState({ notice: { tone: 'info', text: remarks.join('\n') } });
}
