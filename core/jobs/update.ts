import { resolve } from 'node:path';
import { Cancelled, Failure, Refusal } from '../base/errors';
import type { Watcher } from '../base/progress';
import { worded } from '../base/wording';
import { draftContents } from '../plan/gather';
import type { LoadedRecipe } from '../recipe/load';
import { parseRecipe } from '../recipe/rules';
import { Stick } from '../stick/stick';
import type { TargetRequest } from '../targets/target';
import { type PlanOptions, planUpdate, type UpdatePreview, type WantedRecipe } from '../update/plan';
import { type Amendments, amendmentsTo } from './amend';
import type { Outcome } from './each-target';
import { type EditJob, type EditOptions, editEach, type PlannedChanges, type UpdateResult } from './edit-each';
import { type Extras, hasExtras, withExtras } from './extras';
import { reading } from './verify';

export type { Change } from '../update/change';
export type { UpdatePreview } from '../update/plan';
export type { PlannedChanges, UpdateResult } from './edit-each';

/** Without a recipe, each stick's own is amended. */
export interface UpdateRequest extends Amendments, Extras, Pick<PlanOptions, 'accept'> {
  recipe?: LoadedRecipe;
}

type PassphraseOption = Pick<PlanOptions, 'askPassphrase'>;

export interface PreviewUpdateOptions extends Watcher, PassphraseOption {}

export interface UpdateOptions extends Omit<EditOptions, 'confirm' | 'onOutcome'>, PassphraseOption {
  /** The last word, asked with the drive open and only if there is something to change. Throws to refuse. */
  confirm?: (plan: PlannedChanges) => Promise<void>;
}

/** recipe → plan → difference from the stick's plan → write → verify → report, for each target. */
export async function updateSticks(
  request: UpdateRequest,
  targets: readonly TargetRequest[],
  options: EditOptions & PassphraseOption = {},
): Promise<Outcome<UpdateResult>[]> {
  return editEach(targets, options, await updateJob(request, options));
}

/** `updateSticks` for one recipe and one target. A `Refusal` means that nothing was written. */
export async function updateStick(
  recipe: LoadedRecipe,
  target: TargetRequest,
  options: UpdateOptions = {},
): Promise<UpdateResult> {
  const confirm = async ([plan]: PlannedChanges[]): Promise<void> => plan && options.confirm?.(plan);
  const [outcome] = await updateSticks({ recipe }, [target], { ...options, confirm });
  if (outcome?.result) return outcome.result;
  if (outcome?.cancelled) throw new Cancelled(outcome.error);
  throw new Failure(outcome?.error);
}

/** What an update would do, or its refusal. Reads every file that the recipe names, and writes nothing. */
export async function previewUpdate(
  request: UpdateRequest,
  target: TargetRequest,
  options: PreviewUpdateOptions = {},
): Promise<UpdatePreview> {
  return previewEdit(await updateJob(request, options), target, options);
}

export function previewEdit(
  job: EditJob,
  target: TargetRequest,
  { signal, onProgress }: Watcher,
): Promise<UpdatePreview> {
  return reading(target, signal, async (disk) => {
    const task = { target: target.path, signal, onProgress };
    const { changes, warnings, bytesToWrite } = await job.plan(await Stick.open(disk), task);
    return { changes, warnings, bytesToWrite };
  });
}

async function updateJob(request: UpdateRequest, options: PassphraseOption & Watcher): Promise<EditJob> {
  const { recipe, accept = [], add = [], remove = [], replace = [] } = request;
  const hasAmendments = [accept, add, remove, replace].some((list) => list.length > 0);
  if (!recipe && !hasExtras(request) && !hasAmendments) {
    throw new Refusal(
      worded(
        'Say what to change: name a recipe, or use --add, --remove, --replace, --accept, --persistence, --windows or --data.',
        'Nothing was changed.',
      ),
    );
  }
  if (recipe) parseRecipe(recipe.recipe);
  // Opening a drive unmounts it, so the guards must know the files on this computer before that.
  const drafted = recipe && (await draftContents(recipe, { preview: true, watcher: options }));
  const ofRecipe = drafted?.sources ?? [];
  const named = [...add, ...replace.map(({ file }) => file)].map((path) => resolve(path));

  const amend = await amendmentsTo(request);
  const wantedOn = (stick: Stick): WantedRecipe => {
    return async (own, isUnfinished) => {
      const loaded = recipe ?? (await own());
      const amended = amend(loaded.recipe, isUnfinished);
      return withExtras({ ...loaded, recipe: amended }, request, stick);
    };
  };
  const askPassphrase = askingOnce(options);
  return {
    name: 'update',
    sources: [...ofRecipe, ...named],
    plan: (stick, task) => planUpdate(wantedOn(stick), stick, task, { askPassphrase, accept }),
  };
}

/** Each stick has a plan of its own, and all are signed with one key. */
export function askingOnce({ askPassphrase }: PassphraseOption): PassphraseOption['askPassphrase'] {
  const answers = new Map<string, Promise<string>>();
  if (!askPassphrase) return undefined;
  return (keyPath) => {
    const answer = answers.get(keyPath) ?? askPassphrase(keyPath);
    answers.set(keyPath, answer);
    return answer;
  };
}
