import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { loadRecipe, updateStick } from '../../core';
import { MiB } from '../../core/base/sizes';
import { bootproof, bootproofJson, makeStick, saveRecipe } from '../rigs/cli';
import { partitionsOf, readFromStick, resize, writeToStick } from '../rigs/judges';
import { scratch } from '../rigs/scratch';
import { run, sha256 } from '../rigs/tools';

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

test.each([
  ['is cut short', (image) => resize(image, 60 * MiB), 'cut short'],
  [
    'has two partitions with one GUID',
    (image) => run('sgdisk', ['-u', `2:${partitionsOf(image)[0].guid}`, image]),
    'GUID',
  ],
])('update refuses a stick that %s, and leaves it as it is', (_, damage, cause) => {
  const folder = scratch();
  const image = makeStick(folder, { data: true });
  damage(image);
  const before = sha256(readFileSync(image));
  const { status, stderr } = bootproof(['update', saveRecipe(folder, { timeout: 9 }), '--on', image, '--yes']);
  expect([status, stderr, sha256(readFileSync(image))]).toEqual([2, expect.stringContaining(cause), before]);
});

test('a second update of an image is refused while the first is under way', async () => {
  const folder = scratch();
  const image = makeStick(folder);
  const second = () => bootproof(['update', saveRecipe(folder, { timeout: 2 }, 'second.json'), '--on', image, '--yes']);
  const meanwhile = [];
  const confirm = async () => void meanwhile.push(second());
  await updateStick(await loadRecipe(saveRecipe(folder, { timeout: 1 })), { path: image }, { confirm });
  expect(meanwhile[0]).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('being changed by another program'),
  });
  expect(readFromStick(image, '/loader/loader.conf')).toContain('timeout 1');
  expect(second().status).toBe(0);
});
