import { Refusal } from '../base/errors';

export interface Problem {
  /** Where in the recipe, such as `entries[1].initrd[0]`. Empty for the recipe as a whole. */
  key: string;
  message: string;
}

export function formatProblem({ key, message }: Problem): string {
  return key ? `${key}: ${message}` : message;
}

/** Everything that is wrong with a recipe, so that it can be mended in one go. */
export class RecipeError extends Refusal {
  override name = 'RecipeError';

  constructor(readonly problems: readonly Problem[]) {
    super(problems.map(formatProblem).join('\n'));
  }
}
