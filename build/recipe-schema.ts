// Writes the recipe's JSON Schema, which gives editors completion and checking.
import { writeFileSync } from 'node:fs';
import * as z from 'zod';
import { recipeSchema } from '../core/recipe/schema';

export const SCHEMA_PATH = 'assets/recipe.schema.json';

export function recipeJsonSchema(): object {
  return { ...z.toJSONSchema(recipeSchema, { target: 'draft-7' }), allowComments: true, allowTrailingCommas: true };
}

if (require.main === module) writeFileSync(SCHEMA_PATH, `${JSON.stringify(recipeJsonSchema(), null, 2)}\n`);
