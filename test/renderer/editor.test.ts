import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'jsonc-parser';
import { expect, test } from 'vitest';
import { recipeSchema } from '../../core/recipe/schema';
import { type App, withApp } from '../rigs/app';
import { bootproof, factsProgram, saveRecipe } from '../rigs/cli';
import { eventually } from '../rigs/eventually';
import { efiProgram, linuxKernel } from '../rigs/pe';
import { scratch } from '../rigs/scratch';

const three = (folder: string) =>
  saveRecipe(folder, { entries: ['A', 'B', 'C'].map((title) => ({ id: title, title, efi: factsProgram() })) });

const windowTitle = (app: App) => app.electron.evaluate(({ BrowserWindow }) => BrowserWindow.getAllWindows()[0].title);

async function saved(app: App, path: string) {
  await app.menu('save');
  await eventually(() => windowTitle(app)).not.toContain('(edited)');
  return parse(readFileSync(path, 'utf8'));
}

test('entries are dragged, duplicated and removed, the preview follows, and each step is undone and redone', () =>
  withApp({ args: [three(scratch())] }, async (app) => {
    const shows = (...titles: string[]) =>
      app.page.getByRole('img', { name: `The boot menu, with ${titles.join(', ')}`, exact: true }).waitFor();
    await shows('A', 'B', 'C');
    await app.entry('C').dragTo(app.entry('A'), { targetPosition: { x: 60, y: 4 }, steps: 5 });
    await shows('C', 'A', 'B');
    await app.press('Duplicate');
    await app.field('Title').clear();
    await app.field('Title').pressSequentially('Dee');
    await shows('C', 'Dee', 'A', 'B');
    await app.entry('B').click();
    await app.page.keyboard.press('Delete');
    await shows('C', 'Dee', 'A');

    for (const titles of ['C,Dee,A,B', 'C,C (copy),A,B', 'C,A,B', 'A,B,C']) {
      await app.page.keyboard.press('Control+Z');
      await shows(...titles.split(','));
    }
    expect(await app.button('Undo').isDisabled()).toBe(true);
    await app.menu('redo');
    await shows('C', 'A', 'B');
  }));

test("a problem shows beside its field in the command's words, and blocks the way to the drives", () => {
  const folder = scratch({ 'notes.txt': 'not a program' });
  return withApp({ args: [three(folder)] }, async (app) => {
    await app.field('EFI program').fill('notes.txt');
    await app.sees('1 problem to fix');
    const message = await app.page
      .locator('.field', { has: app.field('EFI program') })
      .locator('.problem')
      .innerText();
    const broken = saveRecipe(folder, { entries: [{ id: 'A', efi: 'notes.txt' }] }, 'broken.json');
    expect(bootproof(['create', broken, '--to', join(folder, 'stick.img')]).stderr).toContain(message);

    await app.entry('C').click();
    await app.press('Choose a drive');
    await app.page.locator('[aria-invalid="true"]:focus').waitFor();
    expect(await app.field('EFI program').inputValue()).toBe('notes.txt');
  });
});

test('every key of a recipe can be set in the window', () => {
  const folder = scratch({ vmlinuz: linuxKernel(), 'initrd.img': '070701', 'driver.efi': efiProgram(), 'a.txt': 'a' });
  const path = saveRecipe(folder, { entries: [{ id: 'a', linux: 'vmlinuz' }] });
  const fill = async (app: App, fields: Record<string, string>) => {
    for (const [name, value] of Object.entries(fields)) await app.field(name).fill(value);
  };
  const add = async (app: App, button: string, name: string) => {
    await app.willPick(join(folder, name));
    await app.press(button);
  };
  const volume = '11111111-2222-3333-4444-555555555555';

  return withApp({ args: [path] }, async (app) => {
    await app.press('Secure Boot');
    await app.tick("Sign it with the machines' own key");
    await fill(app, { 'Private key': 'db.key', Certificate: 'db.pem' });
    await app.tick("Sign every entry's program too");
    await app.tick('Sign it for any PC');

    await app.page.getByRole('row').click();
    await add(app, 'Add initrd…', 'initrd.img');
    await app.page.getByText('More options').click();
    await fill(app, { Title: 'T', Options: 'quiet', Id: 'b', Version: '1', 'Device tree': 'b.dtb' });
    await app.choose('Architecture', '64-bit Arm');
    await app.tick("Sign this entry's program");
    await fill(app, { 'On another volume': volume });
    await app.press('Duplicate');
    await app.tick('Start this entry by default');

    await app.press(/^Extra files/);
    await add(app, 'Add files…', 'a.txt');
    await fill(app, { 'To this path on the stick': '/docs/' });
    await app.page.getByText('More options').click();
    await add(app, 'Add driver…', 'driver.efi');
    await app.field('driver 1').waitFor();

    await app.press(/^Stick settings/);
    for (const label of ['Let people edit', 'Record the machines', 'Add a partition']) await app.tick(label);
    await app.page.getByText('More options').click();
    await fill(app, { Label: 'ALL', 'Countdown in seconds': '9', "Data partition's label": 'MINE' });
    await fill(app, { 'Size of the boot volume': '1GiB' });
    await app.tick('Write without the boot menu');

    const recipe = await saved(app, path);
    expect(recipe).toMatchObject({
      ...{ label: 'ALL', timeout: 9, default: 'b-2', editor: false, receipts: false, loader: false, espSize: '1GiB' },
      ...{ data: { label: 'MINE' }, drivers: ['driver.efi'], files: [{ from: 'a.txt', to: '/docs/' }] },
      secureBoot: { key: 'db.key', certificate: 'db.pem', shim: 'host', signEntries: true },
    });
    expect(recipe.entries[0]).toEqual({
      ...{ id: 'b', title: 'T', version: '1', linux: 'vmlinuz', initrd: [join(folder, 'initrd.img')] },
      ...{ options: 'quiet', devicetree: 'b.dtb', volume, architecture: 'aa64', sign: false },
    });
    // A key that is added to the schema needs a field too. The keys of ISO entries are set in `isos.test.ts` and `stores.slow.test.ts`.
    const unset = (shape: object, value: object) => Object.keys(shape).filter((key) => !(key in value));
    expect(unset(recipeSchema.shape, recipe)).toEqual(['$schema']);
    expect(unset(recipeSchema.shape.entries.element.shape, recipe.entries[0])).toEqual([
      'efi',
      'iso',
      'isoOptions',
      'sha256',
      'ownMenu',
      'menu',
      'persistence',
      'windows',
      'files',
    ]);
  });
});

test('unsaved work is asked about, saving keeps comments, and the next start offers the file', async () => {
  const [home, path] = [scratch(), three(scratch())];
  writeFileSync(path, `// Kept for the fleet.\n${readFileSync(path, 'utf8')}`);
  await withApp({ args: [path], home }, async (app) => {
    await app.field('Title').fill('Changed');
    await eventually(() => windowTitle(app)).toBe('recipe.json (edited) – Bootproof');
    await app.press('Home');
    await eventually(() => app.questions()).toEqual(['Save your changes to recipe.json as a recipe?']);
    expect(await app.field('Title').inputValue()).toBe('Changed');

    const exited = once(app.electron.process(), 'exit');
    await app.willAnswer('Save');
    await app.closeWindow();
    await exited;
  });
  expect(readFileSync(path, 'utf8')).toMatch(/^\/\/ Kept for the fleet\.[\s\S]*"Changed"/);

  await withApp({ home }, async (app) => {
    await app.press(/^recipe\.json/);
    await app.entry('Changed').waitFor();
  });
});

test('a file that is no recipe gets one clear message', () =>
  withApp({}, async (app) => {
    await app.willPick(saveRecipe(scratch(), { entries: [{ id: 'a', linx: 'vmlinuz' }] }));
    await app.press('Open a saved recipe');
    expect(await app.page.getByRole('alert').innerText()).toMatch(/cannot be opened as a recipe[\s\S]*"linux"/);
  }));
