import type { Watcher } from '../base/progress';
import type { Recipe } from '../recipe/schema';
import { Stick } from '../stick/stick';
import type { TargetRequest } from '../targets/target';
import { exportedRecipe } from '../update/exported-recipe';
import { readInstalled } from '../update/installed';
import { reading } from './verify';

/** A stick as a recipe that needs no file of this computer. Updating the stick with it changes nothing. */
export function exportRecipe(target: TargetRequest | Stick, watcher: Watcher = {}): Promise<Recipe> {
  if (target instanceof Stick) return recipeOn(target, 'The drive', watcher);
  return reading(target, watcher.signal ?? target.signal, async (disk) => {
    const stick = await Stick.open(disk);
    return recipeOn(stick, target.path, watcher);
  });
}

async function recipeOn(stick: Stick, name: string, watcher: Watcher): Promise<Recipe> {
  const installed = await readInstalled(stick, { ...watcher, target: name });
  return exportedRecipe(installed);
}
