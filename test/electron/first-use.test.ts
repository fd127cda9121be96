import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { MiB } from '../../core/base/sizes';
import { SHAPES } from '../core/isos/shapes';
import { flawsOf } from '../renderer/look';
import { type App, withApp } from '../rigs/app';
import { bootproofJson, factsProgram, makeStick, saveRecipe } from '../rigs/cli';
import { debianFile } from '../rigs/debian';
import { makeIso } from '../rigs/iso';
import { bytesAt, flipByte } from '../rigs/judges';
import { attachLoop, port } from '../rigs/loop';
import { byPath, named } from '../rigs/ports';
import { scratch } from '../rigs/scratch';
import { sha256 } from '../rigs/tools';

const ipxe = () => debianFile('ipxe', 'usr/lib/ipxe/ipxe.iso');
const memtest = () => debianFile('memtest86+', 'usr/lib/memtest86+/memtest86+x64.iso');

/** The page itself counts, so that no step of the test can click unseen. */
async function countClicks({ page }: App) {
  const counter = await page.evaluateHandle(() => {
    const counter = { clicks: 0 };
    window.addEventListener('pointerdown', () => counter.clicks++, true);
    return counter;
  });
  return async () => (await counter.jsonValue()).clicks;
}

test('one ISO is written as it is in three clicks, and the boot test follows by itself', async () => {
  const drive = attachLoop(64 * MiB);
  await withApp({ args: named(drive), bootsAfterWriting: true }, async (app) => {
    const clicks = await countClicks(app);
    await app.willPick(memtest());
    await app.press('Choose files…');
    await app.button('Add more systems or edit the menu').waitFor();
    await app.button(byPath(drive)).waitFor();
    expect(await flawsOf(app, 'one-iso')).toEqual([]);
    await app.press(byPath(drive));
    expect(await app.page.getByRole('alertdialog').innerText()).toMatch(
      /memtest86\+x64\.iso will be written[\s\S]*\/dev\/loop/,
    );
    await app.press('Erase and write');
    await app.reaches('Written and read back. Testing that it boots…');
    await app.reaches('This stick boots in the emulator');
    expect(await clicks()).toBe(3);
    expect(await app.region('Read-back').innerText()).toMatch(/Passed/);
    expect(await flawsOf(app, 'one-iso-proof')).toEqual([]);
  });
  const iso = readFileSync(memtest());
  expect(sha256(bytesAt(drive.file, 0, iso.length))).toBe(sha256(iso));
});

test('three ISOs take three clicks and no form, a small drive cannot be chosen, and the boot test can be skipped', async () => {
  const [drive, small] = [attachLoop(256 * MiB), attachLoop(16 * MiB)];
  const isos = [makeIso(SHAPES.debianLive, 'debian.iso'), makeIso(SHAPES.ubuntu, 'ubuntu.iso'), ipxe()];
  await withApp({ args: named(drive, small), bootsAfterWriting: true }, async (app) => {
    const clicks = await countClicks(app);
    await app.willPick(...isos);
    await app.press('Choose files…');
    await app.sees(/^\d+ MiB too small$/);
    expect(await app.page.getByRole('checkbox', { name: byPath(small) }).isDisabled()).toBe(true);
    expect(await app.button(byPath(small)).count()).toBe(0);
    expect(await flawsOf(app, 'three-isos')).toEqual([]);
    await app.press(byPath(drive));
    await app.sees('debian.iso, ubuntu.iso and ipxe.iso');
    expect(await flawsOf(app, 'three-isos-question')).toEqual([]);
    await app.press('Erase and write');
    await app.button('Skip the boot test').waitFor();
    expect(await clicks()).toBe(3);

    await app.press('Skip the boot test');
    await app.reaches('This stick reads back correctly');
    await app.press('Done');
    await app.reaches('Bootproof');
    expect(await app.questions()).toEqual([]);
  });
  expect(bootproofJson(['verify', drive.path]).json).toMatchObject({ ok: true, entries: { length: 3 } });
});

test('several sticks are booted once after their write, in the same job', async () => {
  const drives = [attachLoop(64 * MiB), attachLoop(64 * MiB)];
  const recipe = saveRecipe(scratch(), { entries: [{ id: 'facts', efi: factsProgram() }] });
  await withApp({ args: [...named(...drives), recipe], bootsAfterWriting: true }, async (app) => {
    await app.press('Choose a drive');
    await app.press('Select all 2');
    await app.press('Write all 2');
    await app.page.locator('.notice.warn', { hasText: 'Needs Secure Boot off: "facts"' }).waitFor();
    await app.press('Erase and write');
    await app.region('Boot test').waitFor();
    expect(await flawsOf(app, 'several-booting')).toEqual([]);
    await app.reaches('No fault was found in 2 sticks; all hold the same.');
    expect(await app.page.getByRole('row').filter({ hasText: 'This stick boots in the emulator' }).count()).toBe(2);
  });
});

test('a file that cannot boot says so when it is dropped, and one ISO leads on to a menu', () =>
  withApp({}, async (app) => {
    const folder = scratch({
      'manual.pdf': '%PDF-1.7',
      'page.iso': '<!doctype html><title>404</title>',
      'cut.iso': readFileSync(ipxe()).subarray(0, MiB),
    });
    const alert = (text: RegExp) => app.page.getByRole('alert').getByText(text).waitFor();
    for (const [name, message] of [
      ['manual.pdf', /^manual\.pdf cannot boot/],
      ['page.iso', /page\.iso is not an ISO.*download it again/],
      ['cut.iso', /cut\.iso .*[Dd]ownload it again/],
    ] as const) {
      await app.drop(join(folder, name));
      await alert(message);
      await app.reaches('Drop an ISO here, or several');
    }

    await app.drop(ipxe(), join(folder, 'cut.iso'));
    await app.button('Leave it out').waitFor();
    expect(await app.button('Write it as it is…').count()).toBe(0);
    await app.press('Leave it out');
    await app.button('Leave it out').waitFor({ state: 'detached' });
    await app.willAnswer("Don't Save");
    await app.press('Home');
    await app.reaches('Drop an ISO here, or several');

    await app.drop(ipxe());
    await app.press('Add more systems or edit the menu');
    await app.sees('1 entry.');
    await app.drop(join(folder, 'manual.pdf'));
    await alert(/manual\.pdf cannot boot\. It is copied to the stick as an extra file/);
  }));

test('a missing emulator is said before the write, with one command to copy, and costs the stick no verdict', () =>
  withApp({ env: { BOOTPROOF_QEMU: scratch() }, bootsAfterWriting: true }, async (app) => {
    const command = 'sudo apt install qemu-system-x86 ovmf';
    await app.drop(ipxe());
    await app.sees(command);
    await app.press('Copy');
    await app.button('Copied').waitFor();
    expect(await app.electron.evaluate(({ clipboard }) => clipboard.readText())).toBe(command);
    await app.willPick(join(scratch(), 'copy.img'));
    await app.press('Write to an image file…');
    await app.press('Write');
    await app.reaches('This stick reads back correctly');
    await app.region('Emulated boot').getByText(command).waitFor();
    expect(await app.button('Boot it').count()).toBe(0);
    expect(await flawsOf(app, 'no-emulator')).toEqual([]);
  }));

test('a verdict goes with its stick, and a damaged one in the same port gets its own', async () => {
  const stickWith = (label: string) =>
    makeStick(scratch({ 'notes.txt': 'a needle' }), { label, files: [{ from: 'notes.txt', to: '/notes.txt' }] });
  const damaged = stickWith('BAD');
  flipByte(damaged, readFileSync(damaged).indexOf('a needle'));
  const [good, bad] = [attachLoop(stickWith('GOOD')), attachLoop(damaged)];
  const usb = port();
  usb.plug(good);
  await withApp({ args: named(usb) }, async (app) => {
    await app.press(/^Verify a stick/);
    await app.press(byPath(good));
    await app.reaches('This stick reads back correctly');
    usb.unplug();
    usb.plug(bad);
    await app.reaches('The stick has been unplugged');
    await app.button(/^Verify Loop device/).waitFor();
    expect(await app.page.innerText('main')).not.toMatch(/correctly|Passed/);
    expect(await flawsOf(app, 'unplugged')).toEqual([]);
    await app.press(/^Verify Loop device/);
    await app.reaches('This stick failed its read-back');
  });
});

test('finding one moved file finds its neighbours, and each other way out is a button too', () => {
  const program = readFileSync(factsProgram());
  const folder = scratch({ 'moved/a.efi': program, 'moved/more/b.efi': program, 'moved/notes.txt': 'notes' });
  const recipe = saveRecipe(folder, {
    entries: [
      { id: 'a', efi: 'old/a.efi' },
      { id: 'b', efi: 'old/more/b.efi', sign: true },
    ],
    files: [{ from: 'old/notes.txt', to: '/notes.txt' }],
  });
  return withApp({ args: [recipe] }, async (app) => {
    await app.sees('4 problems to fix');
    expect(await flawsOf(app, 'moved')).toEqual([]);
    await app.willPick(join(folder, 'moved/a.efi'));
    await app.press('Locate…');
    await app.sees('Found 2 more files there too.');
    await app.press(/1 problem to fix/);
    expect(await app.field('EFI program').inputValue()).toBe(join(folder, 'moved/more/b.efi'));
    await app.press('Set up signing');
    await app.reaches('Secure Boot');
  });
});

test('options that are pasted over several lines are joined', () =>
  withApp({ args: [saveRecipe(scratch(), {})] }, async (app) => {
    await app.field('Options').fill('quiet \\\n  splash\nro');
    expect(await app.field('Options').inputValue()).toBe('quiet splash ro');
  }));

test("another maker's stick is not called bad, and can be compared with its image", () =>
  withApp({}, async (app) => {
    const folder = scratch({ 'flashed.img': readFileSync(ipxe()) });
    await app.press(/^Verify a stick/);
    await app.drop(join(folder, 'flashed.img'));
    await app.reaches('Not made by Bootproof');
    expect(await app.page.innerText('main')).not.toMatch(/Failed|Passed|Mend/);
    expect(await flawsOf(app, 'foreign')).toEqual([]);
    await app.willPick(ipxe());
    await app.press('Compare with an image…');
    await app.reaches('This stick reads back correctly');
    flipByte(join(folder, 'flashed.img'), MiB);
    await app.press('Verify again');
    await app.page.locator('.verdict .status-icon.fail').waitFor();
  }));
