import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { afterAll, beforeAll, beforeEach, expect, test } from 'vitest';
import { disk } from '../core/drives/made-up-windows';
import { bootproofJson, factsProgram, saveRecipe } from '../rigs/cli';
import { fsckFindings, partitionsOf, readFromStick } from '../rigs/judges';
import { Wine } from '../rigs/wine';

// The built command under Wine, on files that stand in for drives: see rigs/wine-drives.ts.

const PASSED = { status: 0, ok: true };
const CREATE = ['create', 'recipe.json', '--to', disk(1), '--yes'];

let wine: Wine;
let stick: string;
let otherStick: string;

const isUntouched = (file: string) => readFileSync(file).every((byte) => byte === 0);
const saidBy = (result: object) => JSON.stringify(result);

beforeAll(() => {
  wine = new Wine();
  copyFileSync(factsProgram(), wine.at('tool.efi'));
  saveRecipe(wine.work, { entries: [{ id: 'tool', efi: 'tool.efi' }] });
});
beforeEach(() => {
  [stick, otherStick] = wine.plugInSticks();
});
afterAll(() => wine?.stop());

test('creates, verifies, tests and restores a stick through the helper', () => {
  expect(wine.withDrives(CREATE)).toMatchObject(PASSED);
  expect(wine.withDrives(['verify', disk(1)])).toMatchObject(PASSED);
  expect(wine.withDrives(['test-drive', disk(1), '--yes'])).toMatchObject(PASSED);
  expect(wine.withDrives(['restore', disk(1), '--yes'])).toMatchObject(PASSED);
  expect(partitionsOf(stick)).toMatchObject([{ type: 'c' }]);
  expect(fsckFindings(stick)).toEqual([]);
  expect(isUntouched(otherStick)).toBe(true);
});

test('as administrator, shows no prompt', () => {
  const created = wine.withDrives(CREATE, { isElevated: true });
  expect(created).toMatchObject(PASSED);
  expect(created.calls.filter((call) => !call.startsWith('cli: '))).toEqual([]);
});

test('locks the EFI system partition for an update, though Windows lists no volume for it', () => {
  expect(wine.withDrives(CREATE)).toMatchObject(PASSED);
  writeFileSync(wine.at('notes.txt'), 'Notes');
  const files = [{ from: 'notes.txt', to: '/notes.txt' }];
  saveRecipe(wine.work, { entries: [{ id: 'tool', efi: 'tool.efi' }], files }, 'more.json');
  const updated = wine.withDrives(['update', 'more.json', '--on', disk(1), '--yes'], { hasUnlistedEsp: true });
  expect(updated).toMatchObject(PASSED);
  expect(String(readFromStick(stick, '/notes.txt'))).toBe('Notes');
  expect(updated.calls).toContain('helper: FSCTL_LOCK_VOLUME esp');
});

test('goes on writing after a bus reset', () => {
  expect(wine.withDrives(CREATE, { mishap: 'reset' })).toMatchObject(PASSED);
  expect(bootproofJson(['verify', stick]).json.ok).toBe(true);
});

test('writes a stick from a source on a volume that lies on no disk', () => {
  mkdirSync(wine.at('cloud'));
  copyFileSync(factsProgram(), wine.at('cloud/tool.efi'));
  saveRecipe(wine.work, { entries: [{ id: 'tool', efi: 'cloud/tool.efi' }] }, 'cloud.json');
  const create = ['create', 'cloud.json', '--to', disk(1), '--yes'];
  expect(wine.withDrives(create, { virtualFolder: 'C:\\work\\cloud\\' })).toMatchObject(PASSED);
});

test.each([
  ['unplug', 'was unplugged'],
  ['ERROR_ACCESS_DENIED', 'Controlled folder access'],
  ['ERROR_WRITE_PROTECT', 'write-protected'],
  ['ERROR_CRC', 'worn out or fake'],
])('a write that meets %s fails with "%s", and the other stick is finished', (mishap, words) => {
  const failed = wine.withDrives(['create', 'recipe.json', '--to', disk(1), disk(2), '--yes'], { mishap });
  expect(failed).toMatchObject({ status: 1, ok: false });
  expect(saidBy(failed)).toContain(words);
  expect(failed.calls).toContain('helper: close e');
  expect(bootproofJson(['verify', otherStick]).json.ok).toBe(true);
});

test.each([
  ['the prompt is declined', { declinesPrompt: true }, 'Permission to use the drive was not given.'],
  ['a file is open on the stick', { busyVolume: 'e' }, 'could not be unmounted'],
])('writes nothing when %s', (_, scenario, words) => {
  const refused = wine.withDrives(CREATE, scenario);
  expect(refused.status).toBe(2);
  expect(saidBy(refused)).toContain(words);
  expect(isUntouched(stick)).toBe(true);
});

test("refuses the table's system disk before any prompt, whatever the flags", () => {
  const refused = wine.withDrives(['create', 'recipe.json', '--to', disk(0), '--yes', '--allow-internal']);
  expect(refused).toMatchObject({ status: 2, calls: [], error: expect.stringContaining('the running system') });
});

test('ejects a USB drive that calls itself fixed, with no prompt', () => {
  const ejected = wine.withDrives(['eject', disk(1)], { isFixed: true });
  expect(ejected).toMatchObject({ status: 0, calls: ['cli: eject node 101'] });
});

test('has a thread left for a file while twelve calls block', () => {
  expect(wine.withDrives(['drives'], { countsThreads: true }).calls).toEqual(['cli: 12 of 12 calls blocked at once']);
});
