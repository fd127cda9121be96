import { findingOf, Refusal } from '../base/errors';
import type { Watcher } from '../base/progress';
import type { LoadedRecipe } from '../recipe/load';
import type { Problem } from '../recipe/problems';
import { RecipeError } from '../recipe/problems';
import type { Stick } from '../stick/stick';
import type { FurtherMenu } from './contents';
import { EspTree } from './esp-tree';
import type { PlannedPartition } from './partitions';
import { Sources } from './sources';

/** The state that the parts of a recipe share while they are gathered. */
export class ContentsDraft {
  readonly tree = new EspTree();
  readonly partitions: PlannedPartition[] = [];
  readonly furtherMenus: FurtherMenu[] = [];
  readonly sources: Sources;
  readonly problems: Problem[] = [];
  readonly warnings: Problem[] = [];

  constructor(
    recipe: LoadedRecipe,
    readonly stick: Stick | undefined,
    readonly watcher?: Watcher,
  ) {
    this.sources = new Sources(recipe, this.tree, stick);
  }

  /** Files a refusal under the recipe's key and goes on, so that one run shows every problem. */
  async at<T>(key: string, step: () => T | Promise<T>): Promise<T | undefined> {
    try {
      return await step();
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      if (error instanceof RecipeError) this.problems.push(...error.problems);
      else this.problems.push({ key, ...findingOf(error) });
      return undefined;
    }
  }
}
