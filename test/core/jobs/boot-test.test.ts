import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { Failure } from '../../../core/base/errors';
import { MiB } from '../../../core/base/sizes';
import { BootTest } from '../../../core/jobs/boot-test';
import { createStick } from '../../../core/jobs/create';
import { loadRecipe } from '../../../core/recipe/load';
import { checkEmulatedBoot } from '../../../core/verify/emulated-boot';
import { saveRecipe } from '../../rigs/cli';
import { attachLoop } from '../../rigs/loop';
import { scratch } from '../../rigs/scratch';

// Which sticks are booted, and when, is the matter here. test/electron runs the real emulator after a write.
vi.mock('../../../core/verify/emulated-boot');
const emulator = vi.mocked(checkEmulatedBoot);

afterEach(() => {
  vi.unstubAllEnvs();
  emulator.mockReset();
});

function bootsEndWith(status: 'pass' | 'fail') {
  const boot = { entry: 'facts', title: 'facts', arch: 'x64', secureBoot: false, stage: 'handed-over' as const };
  emulator.mockResolvedValue({
    checks: [{ id: 'boot', status, message: '' }],
    boots: [{ ...boot, status, message: '' }],
  });
}

async function write(paths: string[], bootTest = new BootTest({}), between = () => {}) {
  const recipe = await loadRecipe(saveRecipe(scratch()));
  const requests = paths.map((path) => ({ path }));
  const written = await createStick(recipe, requests, { whileOpen: bootTest.whileOpen });
  between();
  return Promise.all(written.map((outcome, index) => bootTest.finish(outcome, requests[index])));
}

const newImage = () => join(scratch(), 'stick.img');

test('drives and images of one write are booted once, and each report says whose boot it has', async () => {
  bootsEndWith('pass');
  const drive = attachLoop(64 * MiB).path;
  const outcomes = await write([drive, newImage(), newImage()]);
  expect(emulator).toHaveBeenCalledTimes(1);
  expect(outcomes.map(({ ok, result }) => [ok, result.boots[0].bootedAs])).toEqual([
    [true, undefined],
    [true, drive],
    [true, drive],
  ]);
});

test('a drive is booted before its job lets go of it, and is not opened again', async () => {
  bootsEndWith('pass');
  const drive = attachLoop(64 * MiB);
  const wipe = () => writeFileSync(drive.path, Buffer.alloc(4 * MiB));
  const [{ result }] = await write([drive.path], undefined, wipe);
  expect(result.levels).toMatchObject({ readBack: 'pass', emulatedBoot: 'pass' });
});

test('a failed boot fails each stick, and the image is kept', async () => {
  bootsEndWith('fail');
  const image = newImage();
  const outcomes = await write([attachLoop(64 * MiB).path, image]);
  expect(outcomes.map(({ ok }) => ok)).toEqual([false, false]);
  expect(existsSync(image)).toBe(true);
});

test('a stick that is lost in its boot test keeps no pass, and is not called partly written', async () => {
  emulator.mockRejectedValue(new Error('It was pulled out.'));
  const [outcome] = await write([attachLoop(64 * MiB).path]);
  expect(outcome).toMatchObject({ ok: false, error: expect.stringMatching(/^It was pulled out\. It was written and/) });
  expect(outcome.result).toBeUndefined();
});

test('an emulator that does not start costs the stick no verdict, and is named in its report', async () => {
  emulator.mockRejectedValue(new Failure({ code: 'emulator-failed', message: 'No QEMU today.' }));
  const [{ ok, result }] = await write([newImage()]);
  expect([ok, result.levels.emulatedBoot]).toEqual([true, 'skipped']);
  expect(result.checks.filter(({ id }) => id === 'boot')).toMatchObject([{ message: 'No QEMU today.' }]);
});

test.each(['skipped', 'without an emulator'])('%s, the test leaves the report of the write', async (how) => {
  const bootTest = new BootTest({});
  if (how === 'skipped') bootTest.skip();
  else vi.stubEnv('BOOTPROOF_QEMU', scratch());
  for (const { ok, result } of await write([attachLoop(64 * MiB).path, newImage()], bootTest)) {
    expect([ok, result.levels.readBack, result.levels.emulatedBoot]).toEqual([true, 'pass', 'skipped']);
  }
  expect(emulator).not.toHaveBeenCalled();
});
