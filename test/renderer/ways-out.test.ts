import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { SHAPES } from '../core/isos/shapes';
import { withApp } from '../rigs/app';
import { factsProgram, makeStick, saveRecipe } from '../rigs/cli';
import { eventually } from '../rigs/eventually';
import { makeIso } from '../rigs/iso';
import { writeToStick } from '../rigs/judges';
import { efiProgram } from '../rigs/pe';
import { scratch } from '../rigs/scratch';
import { makeWindowsIso } from '../rigs/windows-iso';

test("the editor's buttons mend the recipe as its errors say", () => {
  const folder = scratch({ 'driver.efi': efiProgram({ subsystem: 'driver' }) });
  const bsd = makeIso({ efiImage: { 'EFI/BOOT/BOOTX64.EFI': efiProgram({ data: 'cd9660' }) }, files: { a: 'BSD' } });
  const windows = makeWindowsIso({ bootFile: factsProgram() });
  const tails = makeIso(SHAPES.tails);
  const entries = [
    { id: 'windows', title: 'Windows', iso: windows, menu: [{ item: 'a' }] },
    { id: 'bsd', title: 'BSD', iso: bsd },
    { id: 'tails', title: 'Tails', iso: tails, ownMenu: true },
    { id: 'driver', title: 'Driver', efi: 'driver.efi' },
  ];
  const recipe = saveRecipe(folder, { entries });

  return withApp({ args: [recipe] }, async (app) => {
    for (const [title, button] of [
      ['Windows', 'Remove the setting'],
      ['BSD', 'Use its own boot loader'],
      ['Tails', "Use the stick's menu"],
      ['Driver', 'Add it as a driver'],
    ]) {
      await app.entry(title).click();
      await app.press(button);
      await app.button(button).waitFor({ state: 'detached' });
    }
    await app.sees('3 entries.');
    await app.press('Save recipe');
    await eventually(() => readFileSync(recipe, 'utf8')).toContain('drivers');
    expect(JSON.parse(readFileSync(recipe, 'utf8'))).toEqual({
      version: 1,
      entries: [
        { id: 'windows', title: 'Windows', iso: windows },
        { id: 'bsd', title: 'BSD', iso: bsd, ownMenu: true },
        { id: 'tails', title: 'Tails', iso: tails },
      ],
      drivers: ['driver.efi'],
    });
  });
});

test('a stick that is too damaged to be copied leads to its repair', () => {
  const folder = scratch();
  const image = makeStick(folder);
  writeToStick(image, '/EFI/BOOT/BOOTIA32.EFI', 'damaged');

  return withApp({ args: [image] }, async (app) => {
    await app.press('More');
    await app.page.getByRole('menuitem', { name: 'Copy it to other drives…' }).click();
    await app.willPick(join(folder, 'copy.img'));
    await app.press('Write to an image file…');
    await app.press('Write');
    await app.press('Verify and repair it…');
    await app.press('Repair');
    await app.press('Repair the stick');
    await app.reaches('This stick reads back correctly');
  });
});
