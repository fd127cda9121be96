import { expect, test } from 'vitest';
import { bootproof, bootproofJson, makeStick, saveRecipe } from '../rigs/cli';
import { readFromStick, writeToStick } from '../rigs/judges';
import { scratch } from '../rigs/scratch';

test('export prints a recipe, and update shows its changes and needs --yes to make them', () => {
  const folder = scratch();
  const image = makeStick(folder);
  const exported = JSON.parse(bootproof(['export', image]).stdout);
  const command = ['update', saveRecipe(folder, { ...exported, timeout: 9 }), '--on', image];

  expect(bootproof([...command, '--dry-run'])).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('~ Set the timeout to 9 s.'),
  });
  expect(bootproof(command)).toMatchObject({ status: 2, stderr: expect.stringContaining('Add --yes') });
  expect(readFromStick(image, '/loader/loader.conf')).toContain('timeout 5');

  expect(bootproofJson([...command, '--yes'])).toMatchObject({
    status: 0,
    json: { ok: true, changes: [{ kind: 'change' }] },
  });
  expect(readFromStick(image, '/loader/loader.conf')).toContain('timeout 9');
  expect(bootproof(command)).toMatchObject({ status: 0, stdout: expect.stringContaining('nothing to write') });
});

test('update exits 1 when the stick fails its read-back', () => {
  const folder = scratch({ 'notes.txt': 'notes' });
  const image = makeStick(folder, { files: [{ from: 'notes.txt', to: '/' }] });
  writeToStick(image, '/notes.txt', 'other');
  const recipe = saveRecipe(folder, JSON.parse(bootproof(['export', image]).stdout));
  expect(bootproof(['update', recipe, '--on', image, '--yes'])).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('/notes.txt'),
  });
});
