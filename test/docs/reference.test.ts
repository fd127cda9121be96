import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { checkRecipe } from '../../core/recipe/rules';
import { bootproof, ROOT } from '../rigs/cli';
import { pages } from './pages';

const read = (path: string) => readFileSync(join(ROOT, path), 'utf8');
const manual = pages.map((page) => readFileSync(page, 'utf8')).join('\n');
const flagsIn = (text: string): string[] => text.match(/(?<![\w-])--[a-z][\w-]*/g) ?? [];

const commands = bootproof(['--help']).stdout.match(/(?<=^ {2})[a-z-]+(?= \[options\])/gm);
const flagsOf = new Map(commands.map((command) => [command, flagsIn(bootproof([command, '--help']).stdout)]));

function keysOf(schema): string[] {
  if (typeof schema !== 'object') return [];
  return [...Object.keys(schema.properties ?? {}), ...Object.values(schema).flatMap(keysOf)];
}

test('the page of the command has every command and flag, and no other flag', () => {
  const page = read('docs/cli.md');
  expect(commands).toContain('create');
  expect(commands.filter((command) => !page.includes(`| \`${command}`))).toEqual([]);
  expect(new Set(flagsIn(page))).toEqual(new Set([...flagsOf.values()].flat()));
});

test('every command line in the manual has flags that its command takes', () => {
  const lines = [...manual.matchAll(/(?:^|`)bootproof ([a-z-]+)([^`#\n]*)/gm)];
  const wrong = lines.filter(([, command, rest]) => {
    const known = flagsOf.get(command);
    return !known || flagsIn(rest).some((flag) => !known.includes(flag));
  });
  expect(lines.length).toBeGreaterThan(20);
  expect(wrong.map(([line]) => line)).toEqual([]);
});

test('every recipe in the manual is valid', () => {
  const blocks = [...manual.matchAll(/```json\n(\{[\s\S]*?)```/g)].map(([, text]) => JSON.parse(text));
  const entries = blocks.filter(({ id }) => id).map((entry) => ({ version: 1, entries: [entry] }));
  const recipes = [...blocks.filter(({ version }) => version), ...entries];
  expect(recipes.length).toBeGreaterThan(5);
  expect(recipes.flatMap(checkRecipe)).toEqual([]);
});

test('the pages of recipes name every key of the schema', () => {
  const text = read('docs/recipes.md') + read('docs/windows.md');
  const keys = keysOf(JSON.parse(read('assets/recipe.schema.json')));
  expect(keys).toContain('skipChecks');
  expect(keys.filter((key) => !text.includes(`\`${key}\``) && !text.includes(`"${key}"`))).toEqual([]);
});
