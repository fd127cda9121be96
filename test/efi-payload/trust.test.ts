import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { factsProgram } from '../rigs/cli';
import { debianFile } from '../rigs/debian';
import { writeToStick } from '../rigs/judges';
import { withMachine } from '../rigs/machine';
import { scratch } from '../rigs/scratch';
import { run } from '../rigs/tools';
import { EMPTY_DEVICE_TREE } from './payloads';
import {
  addQuirks,
  appendPartition,
  fileOnStick,
  newStick,
  open,
  receiptsOn,
  refindDriver,
  SHOWN,
  signWithSnakeoil,
} from './sticks';

const GUID = '01234567-89ab-cdef-0123-456789abcdef';
const unsigned = readFileSync(factsProgram());
const driver = readFileSync(refindDriver('ext4'));

/** Entries 1 to 4: a trusted program, an untrusted one, the first with a device tree, and the first again from ext4. */
function stickWith(files: { trusted: Buffer; untrusted: Buffer; driver: Buffer }) {
  const entries = [
    { id: 'trusted', efi: 'trusted' },
    { id: 'untrusted', efi: 'untrusted' },
    { id: 'tree', efi: 'trusted', devicetree: 'tree' },
    { id: 'ext4', efi: '/program.efi', volume: GUID },
  ];
  const image = newStick({ entries, drivers: ['driver'] }, { ...files, tree: EMPTY_DEVICE_TREE });
  appendPartition(image, GUID, (file) =>
    run('mkfs.ext4', ['-d', scratch({ 'program.efi': files.trusted }), file, '4M']),
  );
  return image;
}

/** Gives the screen of the entry that needs the driver. */
function tryEach(image: string, last: 'page' | 'facts') {
  return withMachine({ disks: [image], firmware: 'snakeoil' }, async (machine) => {
    await machine.waitFor(SHOWN.menu);
    expect(await open(machine, '1', 'facts')).toMatch(/Secure Boot on .* File \\boot\\trusted\\trusted Partition/);
    await open(machine, ' ', 'menu');
    expect(await open(machine, '2', 'page')).toContain('Secure Boot refused /boot/untrusted/untrusted');
    await open(machine, ' ', 'menu');
    expect(await open(machine, '3', 'page')).toContain('the device tree /boot/tree/tree can carry no signature');
    await open(machine, ' ', 'menu');
    return open(machine, '4', last);
  });
}

const signedLoader = (image: string) => signWithSnakeoil(fileOnStick(image, '/EFI/BOOT/BOOTX64.EFI'));

test("with the machine's own keys it starts no unsigned program, driver or device tree", async () => {
  const image = stickWith({ trusted: signWithSnakeoil(unsigned), untrusted: unsigned, driver });
  writeToStick(image, '/EFI/BOOT/BOOTX64.EFI', signedLoader(image));
  expect(await tryEach(image, 'page')).toContain('Secure Boot refused /bootproof/drivers/driver.efi');
  expect(receiptsOn(image)).toMatchObject([{ secureBoot: true, entry: 'ext4' }]);
});

test('under a shim that has only SHIM_LOCK, its word decides, for and against', async () => {
  const marked = (program: Buffer) => Buffer.concat([program, Buffer.from('TRUSTED')]);
  // The firmware would take the untrusted program, and refuse the others.
  const image = stickWith({ trusted: marked(unsigned), untrusted: signWithSnakeoil(unsigned), driver: marked(driver) });
  addQuirks(image, 'old-shim', signWithSnakeoil);
  expect(await tryEach(image, 'facts')).toContain(`Partition ${GUID}`);
});

test("under Debian's shim 16, programs know their volume and a driver stays in memory", async () => {
  const image = stickWith({
    trusted: signWithSnakeoil(unsigned),
    untrusted: unsigned,
    driver: signWithSnakeoil(driver),
  });
  writeToStick(image, '/EFI/BOOT/grubx64.efi', signedLoader(image));
  const shim = readFileSync(debianFile('shim-unsigned', 'usr/lib/shim/shimx64.efi'));
  writeToStick(image, '/EFI/BOOT/BOOTX64.EFI', signWithSnakeoil(shim));
  expect(await tryEach(image, 'facts')).toContain(`Partition ${GUID}`);
});
