import { resolve } from 'node:path';
import type { Watcher } from '../base/progress';
import { draftContents, type GatherOptions } from '../plan/gather';
import { loadRecipe } from '../recipe/load';
import type { TargetRequest } from '../targets/target';
import type { UpdatePreview } from '../update/plan';
import { planRepair } from '../update/repair';
import type { Outcome } from './each-target';
import { type EditJob, type EditOptions, editEach, type UpdateResult } from './edit-each';
import { askingOnce, previewEdit } from './update';

export interface RepairSources extends Pick<GatherOptions, 'askPassphrase'> {
  /** Files, folders, ISOs and recipes that may hold what is damaged. */
  from?: readonly string[];
}

/** Writes again each damaged file and ISO that can be had: from the stick's ISOs, from the app, or from `from`. */
export async function repairSticks(
  targets: readonly TargetRequest[],
  options: EditOptions & RepairSources = {},
): Promise<Outcome<UpdateResult>[]> {
  return editEach(targets, options, await repairJob(options));
}

export async function previewRepair(target: TargetRequest, options: Watcher & RepairSources): Promise<UpdatePreview> {
  return previewEdit(await repairJob(options), target, options);
}

async function repairJob(options: RepairSources): Promise<EditJob> {
  const paths = (options.from ?? []).map((path) => resolve(path));
  const sources = [...paths];
  for (const path of paths.filter((name) => /\.jsonc?$/i.test(name))) {
    // A JSON file that is no recipe may itself be the source.
    const recipe = await loadRecipe(path).catch(() => undefined);
    if (!recipe) continue;
    const drafted = await draftContents(recipe, { preview: true });
    sources.push(...drafted.sources);
  }
  const askPassphrase = askingOnce(options);
  return { name: 'repair', sources, plan: (stick, task) => planRepair(paths, stick, task, { askPassphrase }) };
}
