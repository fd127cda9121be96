import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { recipeJsonSchema, SCHEMA_PATH } from '../../build/recipe-schema';

test('the shipped JSON Schema is that of the recipe; `tsx build/recipe-schema.ts` writes it again', () => {
  expect(JSON.parse(readFileSync(SCHEMA_PATH, 'utf8'))).toEqual(recipeJsonSchema());
});
