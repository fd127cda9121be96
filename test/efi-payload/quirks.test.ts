import { expect, test } from 'vitest';
import { LOADER_VERSION } from '../../build/efi-compiler';
import { configDigest } from '../../core/formats/config-digest';
import { bootproofJson } from '../rigs/cli';
import { partitionsOf, volumeAt, writeToStick } from '../rigs/judges';
import { withMachine } from '../rigs/machine';
import { run, seededBytes, sha256 } from '../rigs/tools';
import { filesOf } from './config-cases';
import { expectMenu } from './preview';
import { addQuirks, facts, newStick, open, receiptsOn, SHOWN } from './sticks';

test('on firmware with every known fault it reads a config in Notepad form, takes keys, leaves a receipt and boots', async () => {
  const initrd = seededBytes(3 << 20);
  const image = newStick({ files: [{ from: 'initrd', to: '/Tools/Initrd' }] }, { initrd });
  const entry = '\ufeffTITLE\tTyped by hand \r\nLINUX boot\\FACTS\\Machine-Facts-x64.efi\r\n  initrd /tools/INITRD';
  const config = {
    '/LOADER/LOADER.CONF': 'timeout menu-force',
    [`/LOADER/Entries/${'Long '.repeat(40)}.CONF`]: Buffer.from(entry, 'utf16le'),
    '/LOADER/Entries/._litter.conf': '\0\x05',
  };
  run('mdeltree', ['-i', volumeAt(image), '::/loader']);
  run('mmd', ['-i', volumeAt(image), '::/LOADER', '::/LOADER/Entries']);
  for (const [path, content] of Object.entries(config)) writeToStick(image, path, content);
  expect(bootproofJson(['inspect', image]).json.entries).toMatchObject([{ title: 'Typed by hand' }]);
  addQuirks(image, '');

  await withMachine({ disks: [image] }, async (machine) => {
    await machine.waitFor('Quirks are in place');
    await machine.waitFor(SHOWN.menu);
    // Centred in 80 columns, with no second entry.
    expect(machine.screen()).toMatch(/^ {12}> 1 {2}Typed by hand\n\n/m);
    expect(await open(machine, 'enter', 'facts')).toContain(
      `${initrd.length} bytes, SHA-256 ${sha256(initrd).slice(0, 16)}`,
    );
  });
  expect(receiptsOn(image)).toMatchObject([{ stage: 'entry-started', configDigest: configDigest(filesOf(config)) }]);
});

test('a held key brings up a hidden menu, which fits a small console, and the system is told where it came from', async () => {
  const entries = ['a', 'b', 'c'].map((id) => facts(id, { title: `${id}: a title too long for forty columns` }));
  const image = newStick({ timeout: 0, default: 'b', entries });
  const { fingerprint } = bootproofJson(['verify', image]).json;
  addQuirks(image, 'held-key small-console split-path');

  await withMachine({ disks: [image] }, async (machine) => {
    await machine.waitFor(SHOWN.menu);
    await expectMenu(machine, { label: 'BOOTPROOF', entries, selected: 1, fingerprint, editor: true }, [40, 16]);
    await open(machine, 'enter', 'facts');
    expect(machine.text.match(/Loader\w+=.*(?=;)/gm)).toEqual([
      `LoaderInfo=Bootproof loader ${LOADER_VERSION}`,
      'LoaderFirmwareInfo=EDK II 1.00',
      'LoaderFirmwareType=UEFI 2.70',
      'LoaderImageIdentifier=\\EFI\\BOOT\\BOOTX64.EFI',
      `LoaderDevicePartUUID=${partitionsOf(image)[0].guid}`,
      'LoaderEntries=a.conf',
      'LoaderEntrySelected=b.conf',
    ]);
  });
});

test.each([
  ['cannot be opened again', 'volume-full'],
  ['cannot be read until its driver starts afresh', 'volume-full stuck-driver'],
])('it boots from a volume that %s after a failed write', async (_, quirks) => {
  const image = newStick();
  addQuirks(image, quirks);
  await withMachine({ disks: [image] }, async (machine) => {
    expect(await open(machine, [], 'menu')).toContain('No receipt: the volume is full.');
    await open(machine, 'enter', 'facts');
  });
  expect(receiptsOn(image)).toEqual([]);
});
