import { copyFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { renewCodeCache } from '../../build/code-cache';
import { CLI } from '../rigs/cli';
import { scratch } from '../rigs/scratch';
import { run, seededBytes } from '../rigs/tools';

/** The command's starter, built with one program and then given another of the same length. */
function builtThenChanged() {
  const folder = scratch({ 'program.js': 'console.log("old")' });
  copyFileSync(CLI, join(folder, 'main.js'));
  renewCodeCache(folder);
  writeFileSync(join(folder, 'program.js'), 'console.log("new")');
  return { folder, output: () => run(process.execPath, [join(folder, 'main.js')]).trim() };
}

test('the command starts from compiled code, and never from that of an earlier build', () => {
  const { folder, output } = builtThenChanged();
  expect(output()).toBe('old');
  renewCodeCache(folder);
  expect(output()).toBe('new');
});

test('the command starts from its source if V8 rejects the compiled code', () => {
  const { folder, output } = builtThenChanged();
  const cache = readdirSync(folder).find((name) => name.endsWith('.cache'));
  writeFileSync(join(folder, cache), seededBytes(4096));
  expect(output()).toBe('new');
});
