import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { GiB, MiB } from '../../core/base/sizes';
import { PHYSICAL } from '../efi-payload/smbios';
import { type App, withApp } from '../rigs/app';
import { bootproof, makeStick, saveRecipe } from '../rigs/cli';
import { eventually } from '../rigs/eventually';
import { bytesAt, resize } from '../rigs/judges';
import { attachLoop, type Loop, mountLoop, port } from '../rigs/loop';
import { withMachine } from '../rigs/machine';
import { byPath, named } from '../rigs/ports';
import { scratch } from '../rigs/scratch';
import { run, seededBytes } from '../rigs/tools';

const box = (app: App, drive: Loop) => app.page.getByRole('checkbox', { name: byPath(drive) });
const isBlank = ({ file }: Loop) => bytesAt(file, 0, 2 * MiB).every((byte) => byte === 0);

/** A drive of 128 MiB whose bytes lie on a file system of its own, which can be frozen or run out of room. */
function driveOver(room: number) {
  const { point } = mountLoop(attachLoop(room));
  const file = join(point, 'drive.img');
  writeFileSync(file, '');
  resize(file, 128 * MiB);
  return { ...attachLoop(file), point };
}

async function whileStalled({ point }: { point: string }, use: () => Promise<void>) {
  run('fsfreeze', ['--freeze', point]);
  await use().finally(() => run('fsfreeze', ['--unfreeze', point]));
}

const heavyRecipe = () =>
  saveRecipe(scratch({ 'big.bin': seededBytes(16 * MiB) }), { files: [{ from: 'big.bin', to: '/big.bin' }] });

test('drives come and go, none is ticked, refused ones say why, and a tick does not pass to a newcomer', async () => {
  const [first, second, locked, large] = [
    attachLoop(64 * MiB),
    attachLoop(64 * MiB),
    attachLoop(64 * MiB, { readOnly: true }),
    attachLoop(300 * GiB),
  ];
  const source = attachLoop(64 * MiB);
  const folder = mountLoop(source, 'PHOTOS').point;
  writeFileSync(join(folder, 'notes.txt'), 'notes');
  const recipe = saveRecipe(folder, { files: [{ from: 'notes.txt', to: '/' }] });
  const usb = port();

  await withApp({ args: [...named(usb, locked, large, source), recipe] }, async (app) => {
    await app.press('Choose a drive');
    await app.sees(/write-protected/);
    await app.sees(/which this job reads/);
    await app.sees(/Holds "PHOTOS"/);
    for (const drive of [locked, source]) expect(await box(app, drive).isDisabled()).toBe(true);

    usb.plug(first);
    expect(await box(app, first).isChecked()).toBe(false);
    expect(await app.button('Write').isDisabled()).toBe(true);
    await app.tick(byPath(first));
    await app.press('Write');
    expect(await app.page.getByRole('alertdialog').innerText()).toMatch(byPath(first));
    await app.page.keyboard.press('Enter');
    await app.page.getByRole('alertdialog').waitFor({ state: 'detached' });

    usb.unplug();
    usb.plug(second);
    await box(app, first).waitFor({ state: 'detached' });
    expect(await box(app, second).isChecked()).toBe(false);
    expect(await app.button('Write').isDisabled()).toBe(true);

    await app.page.getByText(/^Internal and very large disks/).click();
    expect(await box(app, large).isDisabled()).toBe(true);
    await app.tick('Allow very large disks');
    expect([await box(app, large).isDisabled(), await box(app, large).isChecked()]).toEqual([false, false]);
  });
  expect([first, second, large].map(isBlank), 'Enter on the confirmation is Cancel').toEqual([true, true, true]);
});

test('of three drives written at once, one fails, one is cancelled, and the third is proven', async () => {
  const [good, failing, stalled] = [attachLoop(128 * MiB), driveOver(8 * MiB), driveOver(160 * MiB)];
  await withApp({ args: [...named(good, failing, stalled), heavyRecipe()] }, async (app) => {
    const card = (drive: Loop) => app.region(new RegExp(`${drive.path}$`));
    await app.press('Choose a drive');
    for (const drive of [good, failing, stalled]) await app.tick(byPath(drive));
    await app.press('Write all 3');
    await app.reaches('Erase these 3 drives?');
    await whileStalled(stalled, async () => {
      await app.press('Erase and write');
      await card(good).getByText('Finished.').waitFor();
      await card(stalled).getByRole('progressbar', { name: 'Writing' }).waitFor();
      await card(stalled).getByRole('button', { name: 'Cancel' }).click();
    });
    await app.reaches('Partly finished');
    const row = (drive: Loop) => app.page.getByRole('row', { name: byPath(drive) }).innerText();
    expect(await row(failing)).toMatch(/only partly written/);
    expect(await row(stalled)).toMatch(/Cancelled.*only partly written/);
    await app.press(/^Details of/);
    await app.reaches('This stick reads back correctly');
  });
  expect([good, failing, stalled].map(({ path }) => bootproof(['verify', path]).status === 0)).toEqual([
    true,
    false,
    false,
  ]);
});

test('a write keeps the computer awake, shows in the taskbar, asks before closing, and ends in a notification', async () => {
  const drive = driveOver(160 * MiB);
  await withApp({ args: [...named(drive), heavyRecipe()] }, async (app) => {
    const isKeptAwake = () =>
      app.electron.evaluate(({ powerSaveBlocker }) => [0, 1, 2].some((id) => powerSaveBlocker.isStarted(id)));
    const shown = await app.electron.evaluateHandle(({ BrowserWindow, Notification }) => {
      const shown = { progress: [] as number[], notifications: [] as string[] };
      Object.assign(BrowserWindow.getAllWindows()[0], {
        isFocused: () => false,
        setProgressBar: (fraction: number) => shown.progress.push(fraction),
      });
      Notification.prototype.show = function () {
        shown.notifications.push(this.title);
      };
      return shown;
    });
    await app.press('Choose a drive');
    await app.tick(byPath(drive));
    await app.press('Write');
    await app.reaches('Erase this drive?');
    await whileStalled(drive, async () => {
      await app.press('Erase and write');
      await app.page.getByRole('progressbar', { name: 'Writing' }).waitFor();
      expect(await isKeptAwake()).toBe(true);
      await app.willAnswer('Keep Writing');
      await app.closeWindow();
      await eventually(() => app.questions()).toEqual(['Bootproof is still writing.']);
    });
    await app.reaches('This stick reads back correctly');
    expect(await isKeptAwake()).toBe(false);
    const { progress, notifications } = await shown.jsonValue();
    expect([progress.includes(1), progress.at(-1), notifications]).toEqual([true, -1, ['Writing has finished']]);
  });
});

test('the hardware proof fills in by itself when the stick comes back from a machine', async () => {
  const drive = attachLoop(makeStick(scratch(), { timeout: 0 }));
  const usb = port();
  usb.plug(drive);
  await withApp({ args: named(usb) }, async (app) => {
    await app.press(/^Verify a stick/);
    await app.press(byPath(drive));
    await app.sees('This page fills in by itself.');
    usb.unplug();
    await app.sees('Waiting for the stick to come back.');
    await withMachine({ disks: [drive.file], args: PHYSICAL }, (machine) => machine.waitFor('Load options'));
    usb.plug(drive);
    await app.reaches('This stick reads back correctly and has started on a real machine');
    expect(await app.page.getByRole('table').innerText()).toContain('Acme Roadrunner 14');
  });
});

test('tests a drive, restores it and ejects it', async () => {
  const drive = attachLoop(64 * MiB);
  await withApp({ args: named(drive) }, async (app) => {
    await app.press('Test or restore a drive');
    await app.tick(byPath(drive));
    await app.press('Test…');
    await app.press('Erase');
    await app.sees(/Its 64 MiB are real/);
    await app.sees(/It writes .*\/s and reads .*\/s/);

    await app.press('Back');
    await app.tick(byPath(drive));
    await app.field('Label').fill('HOLIDAY');
    await app.press('Restore…');
    await app.press('Erase');
    await app.sees(/is an ordinary stick again/);
    await app.press('Eject');
    await app.sees(/can be unplugged/);
  });
  expect(run('mlabel', ['-s', '-i', `${drive.file}@@1M`, '::'])).toContain('HOLIDAY');
  expect(readFileSync(drive.file).readUInt16LE(510)).toBe(0xaa55);
});
