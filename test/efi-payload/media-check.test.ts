import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { bootproofJson, factsProgram, makeStick } from '../rigs/cli';
import { debianFile } from '../rigs/debian';
import { flipByte, partitionsOf, readFromStick } from '../rigs/judges';
import { withMachine } from '../rigs/machine';
import { scratch } from '../rigs/scratch';
import { seededBytes } from '../rigs/tools';
import { makeWindowsIso } from '../rigs/windows-iso';
import { PHYSICAL } from './smbios';
import { facts, newStick, open, receiptsOn, SHOWN } from './sticks';

const ipxe = { id: 'ipxe', iso: debianFile('ipxe', 'usr/lib/ipxe/ipxe.iso') };

test("it covers files, a Linux ISO's partition and a Windows one, and a failure stays until it passes", async () => {
  const [payload, setup] = [seededBytes(3_000_001, 'payload'), seededBytes(5000, 'setup')];
  const windows = { id: 'windows', iso: makeWindowsIso({ bootFile: factsProgram(), files: { 'setup.exe': setup } }) };
  const files = [{ from: 'payload', to: '/tools/été.bin' }];
  const image = newStick({ entries: [facts('facts'), ipxe, windows], files }, { payload });
  const [, isoPartition, windowsPartition] = partitionsOf(image);
  const hardware = () => bootproofJson(['verify', image, '--hardware']).status;

  const bytes = readFileSync(image);
  const lastOfIso = isoPartition.offset + readFileSync(ipxe.iso).length - 1;
  const places = [bytes.indexOf(payload.subarray(-64)), lastOfIso, bytes.indexOf(setup)];
  for (const place of places) flipByte(image, place);
  await withMachine({ disks: [image], args: PHYSICAL }, async (machine) => {
    await machine.waitFor(SHOWN.menu);
    const page = await open(machine, 'c', 'page');
    const subjects = [
      '/tools/?t?.bin',
      `Partition ${isoPartition.guid}`,
      `/setup.exe on partition ${windowsPartition.guid}`,
    ];
    for (const subject of subjects) expect(page).toContain(`${subject} is not as it was written.`);
  });

  for (const place of places) flipByte(image, place);
  const lists = ['/bootproof/SHA256SUMS', `/bootproof/volumes/${windowsPartition.guid}.sha256`];
  const listed = lists.flatMap((list) => readFromStick(image, list).trim().split('\n'));
  await withMachine({ disks: [image], args: PHYSICAL }, async (machine) => {
    await machine.waitFor(SHOWN.menu);
    await open(machine, 'enter', 'facts');
    expect(receiptsOn(image)).toMatchObject([
      { stage: 'entry-started', error: expect.stringContaining('failed the loader') },
    ]);
    expect(hardware()).toBe(1);
    await open(machine, ' ', 'menu');
    expect(await open(machine, 'c', 'page')).toContain(`Files ${listed.length} ISO partitions 1`);
  });
  expect(receiptsOn(image)).toMatchObject([{ mediaChecked: true, error: undefined }]);
  expect(hardware()).toBe(0);
});

test('it shows progress, is no pass when it is stopped, and reads a stick with 4096-byte sectors', async () => {
  const recipe = { timeout: 'never', entries: [ipxe], files: [{ from: 'large', to: '/large' }] };
  const image = makeStick(scratch({ large: Buffer.alloc(32 << 20) }), recipe, ['--sector-size', '4096', '--no-verify']);

  await withMachine({ disks: [{ file: image, sectorSize: 4096 }] }, async (machine) => {
    const limits = { bps_rd: 0, bps_wr: 0, iops: 0, iops_rd: 0, iops_wr: 0 };
    const throttle = (bps: number) => machine.command('block_set_io_throttle', { device: 'disk0', bps, ...limits });
    await machine.waitFor(SHOWN.menu);
    await throttle(1 << 19);
    await machine.press('c');
    await machine.waitFor(/\d+% +[\d.]+ \w+ of 3\d\.\d MiB/);
    await machine.pressOnKeyboard('esc');
    await machine.waitFor(SHOWN.menu);
    expect(receiptsOn(image)).toMatchObject([{ stage: 'config-read', mediaChecked: false }]);

    await throttle(0);
    expect(await open(machine, 'c', 'page')).toMatch(/passed its check.* ISO partitions 1/);
  });
  expect(receiptsOn(image)).toMatchObject([{ stage: 'media-checked', mediaChecked: true }]);
});
