import { copyFileSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { buildEmulator, requireEmulator } from '../../build/emulator/emulator';
import { factsProgram, saveRecipe } from '../rigs/cli';
import { liveIso } from '../rigs/live-isos';
import { debian, vendorIso } from '../rigs/pairs';
import { Wine } from '../rigs/wine';

// Wine has no QEMU installed, so all of this runs on the one that packaging builds.

let wine: Wine;

beforeAll(() => {
  wine = new Wine();
  buildEmulator(wine.emulator);
  copyFileSync(liveIso('live-boot', 'Live'), wine.at('live.iso'));
});
afterAll(() => wine?.stop());

function makeStick(recipe: object) {
  saveRecipe(wine.work, recipe);
  expect(wine.bootproof(['create', 'recipe.json', '--to', 'stick.img', '--yes'])).toMatchObject({ status: 0 });
}

function makeStickFor(arch: string) {
  copyFileSync(factsProgram(arch), wine.at(`${arch}.efi`));
  makeStick({ entries: [{ id: arch, efi: `${arch}.efi` }] });
}

const boot = (...flags: string[]) =>
  wine.bootproof(['verify', 'stick.img', '--boot', '--time-limit', '1800', '--screenshot', 'screen.png', ...flags]);

test('follows a live system to its root, and takes a picture of it', () => {
  makeStick({ entries: [{ id: 'live', iso: 'live.iso' }] });
  const { status, boots } = boot();
  expect(boots).toMatchObject([{ status: 'pass', stage: 'system', message: expect.stringContaining('number 2') }]);
  expect(status).toBe(0);
  expect(readFileSync(wine.at('screen.png')).toString('latin1', 1, 4)).toBe('PNG');
});

test("with Secure Boot on and Microsoft's keys, follows it through shim and GRUB", () => {
  copyFileSync(vendorIso('debian', debian()), wine.at('signed.iso'));
  const entries = ['signed', 'live'].map((id) => ({ id, iso: `${id}.iso` }));
  makeStick({ entries, secureBoot: { signedMenu: true } });
  const { boots } = boot('--secure-boot', '--entry', 'live');
  const live = boots.find(({ entry }) => entry === 'live');
  expect(live).toMatchObject({ status: 'pass', stage: 'system', secureBoot: true, keys: 'microsoft' });
});

test('with Secure Boot on, refuses a stick that nobody has signed', () => {
  makeStickFor('x64');
  expect(boot('--secure-boot')).toMatchObject({ status: 1, boots: [{ status: 'fail', secureBoot: true }] });
});

test('boots 32-bit firmware', () => {
  makeStickFor('ia32');
  expect(boot().boots).toMatchObject([{ status: 'pass', arch: 'ia32' }]);
});

test('says that it has no Arm machine and no window, and how to get them', () => {
  makeStickFor('aa64');
  const advice = expect.stringMatching(/no Arm machine.*winget install/);
  expect(boot().boots).toMatchObject([{ status: 'skipped', advice }]);
  const { error } = wine.bootproof(['try', 'stick.img', '--arch', 'x64']);
  expect(error).toMatch(/has no window.*winget install/);
});

test('is whole, and is found to be incomplete without its licence or its source', () => {
  expect(() => requireEmulator(wine.emulator)).not.toThrow();
  rmSync(join(wine.emulator, 'licences/GPL-2.txt'));
  rmSync(join(wine.emulator, 'source/compile.sh'));
  expect(() => requireEmulator(wine.emulator)).toThrow('lacks licences/GPL-2.txt, source/compile.sh.');
});
