import { join } from 'node:path';
import { expect, test } from 'vitest';
import { GiB, MiB } from '../../core/base/sizes';
import { SHAPES } from '../core/isos/shapes';
import { withApp } from '../rigs/app';
import { factsProgram } from '../rigs/cli';
import { makeIso } from '../rigs/iso';
import { partitionsOf, volumeAt } from '../rigs/judges';
import { scratch } from '../rigs/scratch';
import { run } from '../rigs/tools';
import { probe } from '../rigs/used-media';
import { makeWindowsIso } from '../rigs/windows-iso';
import { flawsOf } from './look';

test('a stick gets a store, Windows options, drivers and an exFAT partition', () =>
  withApp({}, async (app) => {
    const folder = scratch({ 'drivers/net.inf': 'driver' });
    const image = join(folder, 'stick.img');
    await app.drop(makeIso(SHAPES.debianLive, 'debian.iso'), makeWindowsIso({ bootFile: factsProgram() }));
    await app.press('Set Windows options, or add more systems');
    await app.tick('Keep changes between boots');
    await app.field('Room for the changes').fill('1 GiB');
    await app.sees('Changes to debian');
    const flaws = await flawsOf(app, 'persistence');

    await app.entry(/Windows/).click();
    await app.tick('Skip the TPM');
    await app.field('Local account').fill('Guest');
    await app.sees('Windows keeps the name "Guest" for itself.');
    await app.field('Local account').fill('Sam');
    await app.page.getByText('Drivers and other files').click();
    await app.willPick(join(folder, 'drivers'));
    await app.press('Add a folder…');
    await app.field('To this path on its partition').waitFor();
    await app.field('Title').scrollIntoViewIfNeeded();
    flaws.push(...(await flawsOf(app, 'windows-options')));

    await app.press('Stick settings');
    await app.tick('Add a partition for your own files');
    await app.field("Data partition's size").fill('64 MiB');
    flaws.push(...(await flawsOf(app, 'data-partition')));
    expect(flaws).toEqual([]);
    await app.writeImage(image);
    await app.reaches('This stick reads back correctly');

    const [, , windows, store, data] = partitionsOf(image);
    expect([store.size, probe(image, store).TYPE]).toEqual([GiB, 'ext4']);
    expect([data.size, probe(image, data).TYPE]).toEqual([64 * MiB, 'exfat']);
    const read = (path: string) => run('mtype', ['-i', volumeAt(image, windows.offset), `::${path}`]);
    expect(read('/Autounattend.xml')).toMatch(/BypassTPMCheck.*<Name>Sam</s);
    expect(read('/drivers/net.inf')).toBe('driver');
  }));
