import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { GiB } from '../../core/base/sizes';
import { type App, withApp } from '../rigs/app';
import { makeStick } from '../rigs/cli';
import { eventually } from '../rigs/eventually';
import { emptyImage } from '../rigs/loop';
import { scratch } from '../rigs/scratch';
import { attempt, sha256 } from '../rigs/tools';

async function verify(app: App, image: string) {
  await app.press(/^Verify a stick/);
  await app.willPick(image);
  await app.press('Choose an image file…');
  await app.reaches('This stick reads back correctly');
}

test('"Try it by hand" opens the emulator in a window of its own, and closing it leaves the stick as it was', () =>
  withApp({}, async (app) => {
    const image = makeStick(scratch());
    const before = sha256(readFileSync(image));
    await verify(app, image);
    const worker = String(await app.workerPid());
    const emulators = () => attempt('pgrep', ['--list-full', '--parent', worker, 'qemu']).stdout;

    await app.choose('Machine', '64-bit Arm');
    await app.press('Try it by hand');
    await eventually(emulators).toMatch(/qemu-system-aarch64 .*-display (gtk|sdl)/);
    await app.press('Close it');
    await app.button('Close it').waitFor({ state: 'detached' });
    expect([emulators(), await app.page.getByRole('alert').count()]).toEqual(['', 0]);
    expect(sha256(readFileSync(image))).toBe(before);
  }));

test('the window outlives a worker that stalls and dies, drops its passed report, and goes on with a new one', () =>
  withApp({}, async (app) => {
    await verify(app, makeStick(scratch()));
    const worker = await app.workerPid();
    process.kill(worker, 'SIGSTOP');
    try {
      await app.press('Verify again');
      await app.reaches('Verifying…');
      await app.theme('dark');
    } finally {
      process.kill(worker, 'SIGKILL');
    }
    await app.sees(/that does the work has stopped/);
    await app.reaches('Not verified');
    await app.press('Verify again');
    await app.reaches('This stick reads back correctly');
  }));

test('quitting in the middle of a write stops it, and leaves no half-made image', async () => {
  const [source, folder] = [emptyImage(2000 * GiB), scratch()];
  await withApp({ args: [source] }, async (app) => {
    await app.willPick(join(folder, 'copy.img'));
    await app.press('Write to an image file…');
    await app.press('Write');
    await app.page.getByRole('alertdialog').getByRole('button', { name: 'Write' }).click();
    await app.page.getByRole('progressbar', { name: 'Writing' }).waitFor();
    const exited = once(app.electron.process(), 'exit');
    await app.willAnswer('Stop and Quit');
    await app.closeWindow();
    expect(await exited).toEqual([0, null]);
  });
  expect(readdirSync(folder)).toEqual([]);
});

// Chromium sets this flag on most of its children, and pkexec cannot work under it.
test('the worker may gain privileges through the helper that opens drives', () =>
  withApp({}, async (app) => {
    await app.press('Try the example');
    await app.sees('3 entries.');
    const flagOf = (pid: number) => /NoNewPrivs:.*/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[0];
    expect(flagOf(await app.workerPid())).toBe(flagOf(process.pid));
  }));
