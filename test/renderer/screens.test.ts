import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { GiB, MiB } from '../../core/base/sizes';
import { SHAPES } from '../core/isos/shapes';
import { PHYSICAL } from '../efi-payload/smbios';
import { type App, type AppOptions, withApp } from '../rigs/app';
import { factsProgram, makeStick, saveRecipe } from '../rigs/cli';
import { makeIso } from '../rigs/iso';
import { attachLoop, emptyImage } from '../rigs/loop';
import { withMachine } from '../rigs/machine';
import { scratch } from '../rigs/scratch';
import { SNAKEOIL } from '../rigs/secure-boot';
import { clipped, flawsOf, violations } from './look';

/** `look` judges the screen that shows. All the flaws of a tour are reported together. */
function tour(options: AppOptions, walk: (app: App, look: (name: string) => Promise<void>) => Promise<void>) {
  return withApp(options, async (app) => {
    const flaws: string[] = [];
    await walk(app, async (name) => void flaws.push(...(await flawsOf(app, name))));
    expect(flaws).toEqual([]);
  });
}

test('every form of the editor is accessible and whole', () =>
  tour({}, async (app, look) => {
    await look('home');
    await app.press(/^Make a new stick/);
    await app.reaches('What should this stick boot?');
    await look('empty');
    await app.drop(makeIso(SHAPES.debianLive, 'debian-live.iso'));
    await app.tick('Start installer');
    await app.sees('2 entries.');
    await look('iso');
    await app.press('Add');
    await app.page.getByRole('menuitem', { name: 'An empty entry' }).click();
    await app.field('Linux kernel').fill('missing');
    await app.page.getByText('More options').click();
    await app.sees(/was not found/);
    await look('problem');
    await app.press('Remove entry');
    await app.press('Stick settings');
    await app.page.getByRole('tab', { name: 'Config text' }).click();
    await look('settings');
    await app.press('Extra files');
    await app.willPick(scratch({ 'notes.txt': 'notes' }));
    await app.press('Add a folder…');
    await app.field('Copy').waitFor();
    await look('files');

    await app.press('Secure Boot');
    await app.tick('Sign it for any PC');
    await app.sees(/to fix/);
    await look('secure-boot');
    await app.press('How to enrol your key…');
    await look('enrolment');
    await app.press('Close');
    await app.tick("Sign it with the machines' own key");
    await app.field('Private key').fill(SNAKEOIL.key);
    await app.field('Certificate').fill(SNAKEOIL.certificate);
    await app.sees('2 entries.');
    await app.writeImage(join(scratch(), 'stick.img'));
    await app.reaches('Unlock the signing key');
    await look('passphrase');

    // The two judges can fail.
    await app.page.evaluate(() => {
      const button = document.querySelector('.dialog').appendChild(document.createElement('button'));
      button.style.cssText = 'width: 2000px; height: 20px';
    });
    expect((await violations(app)).join()).toContain('button-name');
    expect((await clipped(app)).join()).toContain('leaves the window sideways');
  }));

test('every screen of drives, jobs and proof is accessible and whole', async () => {
  const used = makeStick(scratch(), {
    label: 'RESCUE',
    timeout: 0,
    entries: ['x64', 'ia32'].map((id) => ({ id, efi: factsProgram(id) })),
  });
  await withMachine({ disks: [used], args: PHYSICAL }, (machine) => machine.waitFor('Load options'));
  const drives = [attachLoop(used), attachLoop(128 * MiB), attachLoop(64 * MiB, { readOnly: true })];
  const [stick, blank] = drives.map(({ path }) => new RegExp(`${path}(?!\\d)`));
  const endless = emptyImage(2000 * GiB);

  await tour({ args: drives.flatMap(({ path }) => ['--device', path]) }, async (app, look) => {
    await app.press(/^Verify a stick/);
    await app.button(stick).waitFor();
    await look('choose');
    await app.press(stick);
    await app.reaches('This stick reads back correctly and has started on a real machine');
    await app.choose('Entry', 'ia32');
    await app.press('Boot it');
    await app.sees(/^Under ia32 UEFI firmware/);
    await look('proof');
    await app.press('Edit this stick');
    await app.field('Title').fill('Renamed');
    await app.press('Review changes');
    await app.button('Update the stick').waitFor();
    await look('changes');
    await app.press('Update the stick');
    await app.press('Done');

    await app.press(/^Verify a stick/);
    await app.press(blank);
    await app.reaches('This stick failed its read-back');
    await look('failed');
    await app.press('Done');
    await app.press('Test or restore a drive');
    await app.tick(blank);
    await look('tools');
    await app.press('Home');

    await app.press('Try the example');
    await app.press('Choose a drive');
    for (const drive of [stick, blank]) await app.tick(drive);
    await app.sees(/^Space on/);
    await look('targets');
    await app.press('Write all 2');
    await app.reaches('Erase these 2 drives?');
    await look('erase');
    await app.press('Erase and write');
    await app.reaches('Finished');
    await look('results');
    await app.press('Done');

    await app.willPick(endless);
    await app.press('Flash an image as it is');
    await app.willPick(join(dirname(endless), 'copy.img'));
    await app.press('Write to an image file…');
    await app.sees(/no partition table/);
    await look('flash');
    await app.press('Write');
    await app.page.getByRole('alertdialog').getByRole('button', { name: 'Write' }).click();
    await app.sees(/ left$/);
    await app.whileWorkerIsStopped(() => look('job'));
    await app.press('Cancel');
    await app.reaches('Cancelled');
    await look('cancelled');
  });
});

test('100 entries with very long titles leave nothing clipped', () => {
  const entries = Array.from({ length: 100 }, (_, index) => ({
    id: `entry-${index}`,
    title: `${index} ${index % 2 ? 'A very long title '.repeat(11) : 'W'.repeat(190)}`.trim(),
    efi: factsProgram(),
    options: 'x'.repeat(500),
  }));
  const folder = scratch();
  return tour({ args: [saveRecipe(folder, { entries }, `${'long name '.repeat(15)}.json`)] }, async (app, look) => {
    await app.sees('100 entries.');
    await look('hundred');
    await app.writeImage(join(folder, `${'W'.repeat(150)}.img`));
    await app.reaches('This stick reads back correctly');
    await app.page.getByText('The boot menu and each entry').click();
    await look('hundred-proof');
    await app.press('Done');
    await app.reaches('Recent');
    await look('recent');
  });
});
