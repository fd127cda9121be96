import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../rigs/cli';

function keysOfRecipe() {
  const keys = new Set<string>();
  JSON.parse(readFileSync(join(ROOT, 'assets/recipe.schema.json'), 'utf8'), (name, value) => {
    if (name === 'properties') for (const key of Object.keys(value)) keys.add(key);
    return value;
  });
  return [...keys].filter((key) => /^\w+$/.test(key));
}

const KEYS = keysOfRecipe();

const COMMAND_WORDS = new RegExp(
  [
    '`',
    '(?<![\\w-])--[a-z][\\w-]*',
    '(?<![\\w/])bootproof [a-z]+',
    '\\bwith sudo\\b',
    '\\bstick:\\S',
    `"(${KEYS.join('|')})"`,
    `\\b(${KEYS.filter((key) => /[A-Z]/.test(key)).join('|')})\\b`,
    `\\b(${KEYS.join('|')})\\[(\\d+|…)\\]\\S*: `,
  ].join('|'),
  'g',
);

/** What belongs to the command and not to the window: flags, commands, keys of the recipe, `stick:` paths, backticks. */
export function commandWordsIn(text: string): string[] {
  return text.match(COMMAND_WORDS) ?? [];
}
