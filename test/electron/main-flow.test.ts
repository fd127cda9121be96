import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { withApp } from '../rigs/app';
import { bootproofJson, factsProgram, makeStick, saveRecipe } from '../rigs/cli';
import { debianFile, installer } from '../rigs/debian';
import { flipByte, fsckFindings, readFromStick } from '../rigs/judges';
import { withMachine } from '../rigs/machine';
import { scratch } from '../rigs/scratch';

test('builds a three-entry stick, boots it, changes it in place, and the next boot shows the change', () =>
  withApp({}, async (app) => {
    const image = join(scratch(), 'rescue.img');
    await app.press(/^Make a new stick/);
    await app.reaches('What should this stick boot?');
    await app.drop(debianFile('memtest86+', 'boot/memtest86+x64.efi'));
    await app.field('Title').fill('Memory test');
    await app.drop(installer().linux, installer().initrd);
    await app.field('initrd 1').waitFor();
    await app.field('Title').fill('Installer');
    await app.willPick(factsProgram());
    await app.menu('add');
    await app.sees('3 entries.');
    await app.field('Title').fill('Facts');
    await app.field('Options').fill('first=1');
    await app.writeImage(image);
    await app.reaches('This stick reads back correctly');
    await app.press('Boot it');
    await app.press('Skip Installer');
    await app.page.getByAltText("The emulated machine's screen for Memory test").waitFor();
    await app.reaches('This stick boots in the emulator');
    await app.sees(/Secure Boot must be off; not tried: "Installer", a real machine\.$/);
    expect(await app.page.getByRole('list', { name: 'Entries' }).innerText()).toMatch(
      /Memory test\s+It ran for \d+ s without a fault[\s\S]*Installer\s+It was skipped[\s\S]*Facts\s+It ran for/,
    );

    await app.press('Done');
    await app.press(/^rescue\.img/);
    await app.entry('Facts').click();
    expect(await app.titles()).toEqual(['Memory test', 'Installer', 'Facts']);
    await app.field('Options').fill('second=2');
    await app.press('Move up');
    await app.press('Move up');
    await app.press('Review changes');
    await app.sees('Change the options of "Facts"');
    await app.press('Update the stick');
    await app.reaches('This stick reads back correctly');

    expect(fsckFindings(image)).toEqual([]);
    await withMachine({ disks: [image] }, async (machine) => {
      await machine.waitForScreen(/1 +Facts[\s\S]*2 +Memory test[\s\S]*3 +Installer/);
      await machine.press('enter');
      await machine.waitForScreen('second=2');
    });
  }));

test('takes a recipe to a passed report, and saves that as JSON and as one page', () =>
  withApp({}, async (app) => {
    const folder = scratch();
    const [image, json, html] = ['stick.img', 'report.json', 'report.html'].map((name) => join(folder, name));
    await app.willPick(saveRecipe(folder, { label: 'FROMFILE', timeout: 7 }));
    await app.press('Open a saved recipe');
    await app.writeImage(image);
    await app.reaches('This stick reads back correctly');
    expect(readFromStick(image, '/loader/loader.conf')).toMatch(/timeout +7/);

    for (const [path, choice] of [
      [json, 'As JSON…'],
      [html, 'As a web page…'],
    ]) {
      await app.willPick(path);
      await app.press('Save the report');
      await app.page.getByRole('menuitem', { name: choice }).click();
      await app.sees(`The report is saved as ${path}.`);
    }
    const { checks: worded, fingerprint } = bootproofJson(['verify', image]).json;
    // Each front has words of its own.
    const checks = worded.map(({ id, status }) => ({ id, status }));
    await app.press('Flash this image to a stick…');
    await app.reaches('Written as it is');
    expect(JSON.parse(readFileSync(json, 'utf8'))).toMatchObject({ ok: true, label: 'FROMFILE', checks, fingerprint });
    expect(readFileSync(html, 'utf8')).toContain(fingerprint);
  }));

test('a passed report gives way to a failed one that names the changed file', () =>
  withApp({}, async (app) => {
    const image = makeStick(scratch({ 'notes.txt': 'a needle in the stick' }), {
      files: [{ from: 'notes.txt', to: '/notes.txt' }],
    });
    await app.press(/^Verify a stick/);
    await app.drop(image);
    await app.reaches('This stick reads back correctly');
    await app.press('Edit this stick');
    await app.press('Review changes');
    await app.sees('There was nothing to change.');
    flipByte(image, readFileSync(image).indexOf('a needle'));
    await app.press('Verify again');
    await app.reaches('This stick failed its read-back');
    expect(await app.region('Read-back').innerText()).toMatch(/Failed[\s\S]*notes\.txt/);
  }));

test('the example goes from launch to a verified image by keyboard alone', () =>
  withApp({}, async (app) => {
    const { keyboard } = app.page;
    const tabTo = async (target: ReturnType<typeof app.button>) => {
      await target.waitFor();
      for (let presses = 0; !(await target.evaluate((it) => it === document.activeElement)); presses++) {
        expect(presses, `Tab reaches ${target}`).toBeLessThan(60);
        await keyboard.press('Tab');
      }
    };
    const press = async (name: string) => {
      await tabTo(app.button(name).and(app.page.locator(':enabled')));
      await keyboard.press('Enter');
    };
    const image = join(scratch(), 'example.img');

    await press('Try the example');
    await tabTo(app.entry('Machine facts'));
    await keyboard.press('Alt+ArrowDown');
    await tabTo(app.field('Title'));
    await keyboard.press('Control+A');
    await keyboard.type('Typed');
    await press('Choose a drive');
    await app.willPick(image);
    await press('Write to an image file…');
    await press('Write');
    await app.reaches('This stick reads back correctly');
    await press('Done');
    await app.reaches('Bootproof');

    const { entries } = bootproofJson(['inspect', image]).json;
    expect(entries.map(({ title }) => title)).toEqual([
      'Machine facts (32-bit firmware)',
      'Typed',
      'Machine facts (Arm)',
    ]);
  }));
