import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { SHAPES } from '../core/isos/shapes';
import { withApp } from '../rigs/app';
import { bootproofJson, factsProgram } from '../rigs/cli';
import { debianFile } from '../rigs/debian';
import { makeIso } from '../rigs/iso';
import { bytesAt, partitionsOf, readFromStick } from '../rigs/judges';
import { scratch } from '../rigs/scratch';
import { run, sha256 } from '../rigs/tools';
import { makeWindowsIso } from '../rigs/windows-iso';

test('dropped ISOs get partitions, with the ticked items, a checked SHA-256 and a data partition', () =>
  withApp({}, async (app) => {
    const [debian, ubuntu] = [makeIso(SHAPES.debianLive, 'debian.iso'), makeIso(SHAPES.ubuntu, 'ubuntu.iso')];
    const image = join(scratch(), 'stick.img');
    await app.drop(debian, ubuntu);
    await app.press('Add more systems or edit the menu');
    await app.sees('2 entries.');
    await app.tick('Start installer');
    await app.page.getByText('Edit this item').click();
    await app.field("Item's title").fill('Install Debian');
    await app.field("Publisher's SHA-256").fill('0'.repeat(64));
    await app.press('Stick settings');
    await app.tick('Add a partition for your own files');
    await app.writeImage(image);
    await app.page
      .getByRole('alert')
      .getByText(/SHA-256/)
      .waitFor();
    expect(existsSync(image)).toBe(false);

    await app.press('Back');
    await app.page.getByRole('row').first().click();
    await app.field("Publisher's SHA-256").fill(sha256(readFileSync(debian)));
    await app.writeImage(image);
    await app.reaches('This stick reads back correctly');

    const { entries } = bootproofJson(['inspect', image]).json;
    expect(entries.map(({ title }) => title)).toEqual([
      expect.stringContaining('Debian'),
      'Install Debian',
      expect.stringContaining('Ubuntu'),
    ]);
    const [, first, second, ...data] = partitionsOf(image);
    for (const [{ offset }, iso] of [
      [first, readFileSync(debian)],
      [second, readFileSync(ubuntu)],
    ] as const) {
      expect(sha256(bytesAt(image, offset, iso.length))).toBe(sha256(iso));
    }
    expect(data).toHaveLength(1);
  }));

test('a Windows ISO can be written alone, without the loader', () =>
  withApp({}, async (app) => {
    const image = join(scratch(), 'windows.img');
    await app.drop(makeWindowsIso({ bootFile: factsProgram() }));
    await app.press('Set Windows options, or add more systems');
    await app.tick('Write Windows alone');
    await app.sees('There is no menu.');
    await app.writeImage(image);
    await app.reaches('This stick reads back correctly');
    expect(readFromStick(image, '/setup.exe')).toBe('setup');
    await app.button('Boot it').waitFor();
  }));

test('a lone Windows ISO that Microsoft signed gets no menu, until a second system comes', () =>
  withApp({}, async (app) => {
    const signedByMicrosoft = debianFile('shim-signed', 'usr/lib/shim/shimx64.efi.signed');
    await app.drop(makeWindowsIso({ bootFile: signedByMicrosoft }));
    await app.press('Set Windows options, or add more systems');
    await app.sees('There is no menu.');
    await app.drop(factsProgram());
    await app.sees('2 entries.');
    expect(await app.page.getByText('There is no menu.').count()).toBe(0);
  }));

test('a compressed image is flashed as it is, and so can be an ISO with nothing to boot, after a warning', () =>
  withApp({}, async (app) => {
    const hybrid = debianFile('ipxe', 'usr/lib/ipxe/ipxe.iso');
    const folder = scratch({ 'ipxe.iso.gz': gzipSync(readFileSync(hybrid)) });
    const flashTo = async (name: string) => {
      await app.willPick(join(folder, name));
      await app.press('Write to an image file…');
      await app.press('Write');
    };
    await app.drop(join(folder, 'ipxe.iso.gz'));
    await app.sees(/Unpacked from gz/);
    await flashTo('copy.img');
    await app.reaches('This stick reads back correctly');
    run('cmp', [hybrid, join(folder, 'copy.img')]);

    await app.press('Done');
    await app.willPick(makeIso({ files: { 'readme.txt': 'nothing to boot' } }));
    await app.press('Flash an image as it is');
    await flashTo('plain.img');
    await app.reaches('Before you write');
    expect(await app.page.getByRole('alertdialog').innerText()).toMatch(/partition table/);
    await app.press('Cancel');
    expect(existsSync(join(folder, 'plain.img'))).toBe(false);
  }));
