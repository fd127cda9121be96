import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ARCHITECTURES } from '../../core/base/architecture';
import { menuScreen } from '../../core/formats/boot-config/menu-screen';
import { fingerprintOf } from '../../core/formats/config-digest';
import { bootproofJson, factsProgram } from '../rigs/cli';
import { partitionsOf, volumeAt, writeToStick } from '../rigs/judges';
import { withMachine } from '../rigs/machine';
import { run } from '../rigs/tools';
import { expectMenu } from './preview';
import { facts, newStick, open, receiptsOn, SHOWN } from './sticks';

test.each(ARCHITECTURES)(
  'on %s it shows its own stick behind another, as previewed, and obeys the keys',
  async (arch) => {
    const entries = [
      facts('first', { title: 'Système – Łódź, Щит, Θέμα', options: 'one' }, arch),
      facts('second', { title: '救援 😀', options: 'alpha beta' }, arch),
      facts('third', { title: 'Twin', version: '2', options: 'three' }, arch),
      facts('fourth', { title: 'Twin' }, arch),
    ];
    const foreign = facts('foreign', {}, arch === 'aa64' ? 'x64' : 'aa64');
    const image = newStick({ label: 'RESCUE', default: 'third', entries: [foreign, ...entries] });
    const decoy = newStick({ label: 'DECOY', entries: [facts('decoy', {}, arch)] });
    // The firmware opens the decoy first, finds nothing to start, and goes on.
    run('mdeltree', ['-i', volumeAt(decoy), '::/EFI']);
    const { fingerprint } = bootproofJson(['verify', image]).json;

    await withMachine({ disks: [decoy, image], arch }, async (machine) => {
      await machine.waitFor(SHOWN.menu);
      await expectMenu(machine, { label: 'RESCUE', entries, selected: 2, fingerprint, editor: true });
      expect(machine.screen()).toMatch(
        /Syst.me - L.dz, Shchit, Thema[\s\S]*\?\? \? \(second\)[\s\S]*Twin \(2\)[\s\S]*Twin \(fourth\)/,
      );

      await machine.press('home', 'down', 'e');
      await machine.waitFor('For this boot only');
      const keys = ['backspace', 'home', 'delete', 'A', 'right', '-', 'end', 'left', 'x', 'enter'];
      const edited = await open(machine, keys, 'facts');
      expect(edited).toContain('Load options Al-pha bext ');
      expect(edited).toContain(`entry second.conf File \\boot\\first\\machine-facts-${arch}.efi`);
      expect(edited).toContain(`Partition ${partitionsOf(image)[0].guid}`);

      await open(machine, ' ', 'menu');
      expect(await open(machine, '3', 'facts')).toContain('Load options three');
      await open(machine, ' ', 'menu');
      // The order is the firmware's own, so a loader that took the first volume would have read the decoy.
      expect(await open(machine, 'i', 'page')).toMatch(
        /Volumes DECOY, .* RESCUE, [^,]+, started from here.*\[100x31\]/,
      );
      await open(machine, ' ', 'menu');
      await machine.press('home', 'up', 'enter');
      await machine.exited;
    });
    expect(receiptsOn(decoy)).toEqual([]);
    const [receipt] = receiptsOn(image);
    expect(receipt).toMatchObject({ arch, entry: 'third', partitionGuid: partitionsOf(image)[0].guid, emulated: true });
    expect(fingerprintOf(receipt.configDigest)).toBe(fingerprint);
  },
);

test('a long menu scrolls, a key stops the countdown, and a recipe can forbid editing', async () => {
  const entries = Array.from({ length: 40 }, (_, index) =>
    facts(`e${index}`, { title: `Entry ${index}`, options: `n=${index}` }),
  );
  entries[25].title = 'A long title. '.repeat(10).trim();
  const image = newStick({ timeout: 900, default: 'e30', editor: false, entries });
  const { fingerprint } = bootproofJson(['verify', image]).json;

  const preview = menuScreen({ entries: [], selected: 0, secondsLeft: 899, fingerprint, editor: false });
  const countdown = preview.flat().find(({ text }) => text.startsWith('Starting in 899 s'));

  await withMachine({ disks: [image] }, async (machine) => {
    await machine.waitFor(countdown.text.trim());
    await machine.press('e');
    await machine.waitForScreen(/^(?![\s\S]*Starting in)/);
    await expectMenu(machine, { label: 'BOOTPROOF', entries, selected: 30, fingerprint, editor: false });

    await machine.press('end');
    await machine.waitForScreen(/24 more above[\s\S]*> +Entry 39/);
    await machine.press('home', 'pagedown', 'down');
    await machine.waitForScreen(/2 more above[\s\S]*> +Entry 17[\s\S]*22 more below/);
    expect(await open(machine, 'enter', 'facts')).toContain('n=17');
  });
});

test('an entry that fails explains itself, and the menu comes back', async () => {
  const image = newStick({ timeout: 1, entries: [facts('good')] }, {});
  const good = '/boot/good/machine-facts-x64.efi';
  const absent = '01234567-89ab-cdef-0123-456789abcdef';
  const failures = [
    ['efi /gone.efi', '/gone.efi is missing.'],
    ['efi /loader/loader.conf', '/loader/loader.conf is not an EFI program.'],
    ['efi /EFI/BOOT/BOOTAA64.EFI', "is for aa64, and this machine's firmware is x64."],
    ['efi /cut.efi', '/cut.efi cannot be loaded:'],
    [`linux ${good}\ninitrd /gone.gz`, '/gone.gz is missing.'],
    [`efi ${good}\ndevicetree ${good}`, 'is not a whole, compiled device tree.'],
    [`efi ${good}\nvolume ${absent}`, `No disk of this machine has the partition ${absent}.`],
    ['title Empty', '/loader/entries/bad7.conf has no "linux" or "efi" line.'],
  ];
  writeToStick(image, '/cut.efi', readFileSync(factsProgram()).subarray(0, 5000));
  for (const [index, [text]] of failures.entries()) {
    writeToStick(image, `/loader/entries/bad${index}.conf`, `sort-key z${index}\n${text}`);
  }

  await withMachine({ disks: [image] }, async (machine) => {
    await machine.waitFor('Starting in 1 s');
    await machine.waitFor(SHOWN.facts);
    for (const [index, [, words]] of failures.entries()) {
      await open(machine, ' ', 'menu');
      expect(await open(machine, String(index + 2), 'page')).toContain(words);
    }
    await open(machine, ' ', 'menu');
    await open(machine, '1', 'facts');
  });
  expect(receiptsOn(image)).toMatchObject([{ entry: 'bad7', error: failures[7][1] }]);
});

test('without a config it says what it looked for and where, and can still restart and reach the setup', async () => {
  const image = newStick({ label: 'EMPTY' });
  run('mdeltree', ['-i', volumeAt(image), '::/loader']);

  await withMachine({ disks: [image], reboot: true }, async (machine) => {
    const page = await open(machine, [], 'page');
    expect(page).toContain(
      '/loader/entries is missing. Looked for /loader/loader.conf and /loader/entries/*.conf On EMPTY',
    );
    expect(page).toContain(partitionsOf(image)[0].guid);
    expect(await open(machine, ' ', 'menu')).toContain('no config');
    await open(machine, 'r', 'page');
    await open(machine, ' ', 'menu');
    await machine.press('f');
    await machine.waitFor('Device Manager');
  });
  expect(receiptsOn(image)).toMatchObject([{ stage: 'loader-started', error: '/loader/entries is missing.' }]);
});
