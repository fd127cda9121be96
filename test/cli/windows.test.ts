import { copyFileSync, readFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { disk } from '../core/drives/made-up-windows';
import { bootproofJson, factsProgram, saveRecipe } from '../rigs/cli';
import { fsckFindings } from '../rigs/judges';
import { Wine } from '../rigs/wine';

// The short part of the suite under Wine. The rest is in the windows-*.slow.test.ts files.

let wine: Wine;

beforeAll(() => {
  wine = new Wine();
  copyFileSync(factsProgram(), wine.at('tool.efi'));
  saveRecipe(wine.work, { entries: [{ id: 'tool', efi: 'tool.efi' }] });
});
afterAll(() => wine?.stop());

test('writes two sticks behind one prompt, through the helper and its pipe, and rides out a bus reset', () => {
  const sticks = wine.plugInSticks();
  const created = wine.withDrives(['create', 'recipe.json', '--to', disk(1), disk(2), '--yes'], { mishap: 'reset' });
  expect(created).toMatchObject({ status: 0, ok: true });
  expect(created.calls.slice(0, 2)).toEqual(['prompt: CoInitializeEx 6', 'prompt: runas node.exe']);
  expect(created.calls.filter((call) => /runas|FSCTL_LOCK/.test(call)).sort()).toEqual([
    'helper: FSCTL_LOCK_VOLUME e',
    'helper: FSCTL_LOCK_VOLUME f',
    'helper: FSCTL_LOCK_VOLUME hidden',
    'prompt: runas node.exe',
  ]);
  for (const stick of sticks) {
    expect(bootproofJson(['verify', stick]).json.ok).toBe(true);
    expect(fsckFindings(stick)).toEqual([]);
  }
});

test('does not write over a source that is named in another case', () => {
  const refused = wine.bootproof(['create', 'recipe.json', '--to', 'c:\\WORK\\Tool.efi', '--yes']);
  expect(refused).toMatchObject({ status: 2, error: expect.stringContaining('this job reads') });
  expect(readFileSync(wine.at('tool.efi'))).toEqual(readFileSync(factsProgram()));
});
