import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { KiB, MiB } from '../../core/base/sizes';
import { bootproofJson, factsProgram, saveRecipe } from '../rigs/cli';
import { debianFile } from '../rigs/debian';
import { fsckFindings, readFromStick, writeToStick } from '../rigs/judges';
import { packedAs, partitioned } from '../rigs/packers';
import { seededBytes, sha256 } from '../rigs/tools';
import { Wine } from '../rigs/wine';

const PASSED = { status: 0, ok: true };

let wine: Wine;

beforeAll(() => {
  wine = new Wine();
  copyFileSync(factsProgram(), wine.at('tool.efi'));
  writeFileSync(wine.at('notes.txt'), 'Notes');
  saveRecipe(wine.work, { entries: [{ id: 'tool', efi: 'tool.efi' }] }, 'tool.json');
});
afterAll(() => wine?.stop());

test('makes a stick of a compressed ISO, which Linux finds sound', () => {
  const iso = readFileSync(debianFile('ipxe', 'usr/lib/ipxe/ipxe.iso'));
  writeFileSync(wine.at('net & é.iso.xz'), packedAs('xz', iso));
  saveRecipe(wine.work, { entries: [{ id: 'net', iso: 'net & é.iso.xz', sha256: sha256(iso) }] });
  expect(wine.bootproof(['create', 'recipe.json', '--to', 'C:\\work\\a b.img'])).toMatchObject(PASSED);
  expect(bootproofJson(['verify', wine.at('a b.img')]).json.ok).toBe(true);
  expect(fsckFindings(wine.at('a b.img'))).toEqual([]);
});

test('makes the same bytes as Linux from the same seed', () => {
  const env = { SOURCE_DATE_EPOCH: '1700000000' };
  const create = (image: string) => ['create', 'tool.json', '--seed', 'one', '--to', image];
  expect(wine.bootproof(create('windows.img'), env)).toMatchObject(PASSED);
  expect(bootproofJson(create('linux.img'), { cwd: wine.work, env }).status).toBe(0);
  expect(sha256(readFileSync(wine.at('windows.img')))).toBe(sha256(readFileSync(wine.at('linux.img'))));
});

test('updates, inspects, copies, faults and repairs an image', () => {
  const image = wine.at('stick.img');
  expect(wine.bootproof(['create', 'tool.json', '--to', 'stick.img'])).toMatchObject(PASSED);
  expect(wine.bootproof(['update', '--on', 'stick.img', '--add', 'notes.txt', '--yes'])).toMatchObject(PASSED);
  expect(String(readFromStick(image, '/notes.txt'))).toBe('Notes');
  expect(wine.bootproof(['inspect', 'stick.img'])).toMatchObject({ status: 0, entries: [{ id: 'tool' }] });

  expect(wine.bootproof(['copy', 'stick.img', '--to', 'copy.img'])).toMatchObject(PASSED);
  expect(String(readFromStick(wine.at('copy.img'), '/notes.txt'))).toBe('Notes');

  writeToStick(image, '/notes.txt', 'Notez');
  expect(wine.bootproof(['verify', 'stick.img'])).toMatchObject({ status: 1, ok: false });
  expect(wine.bootproof(['repair', 'stick.img', '--from', 'notes.txt', '--yes'])).toMatchObject(PASSED);
  expect(String(readFromStick(image, '/notes.txt'))).toBe('Notes');
  expect(fsckFindings(image)).toEqual([]);
});

test.each(['zstd', 'bzip2', '7z', 'zip with Deflate64', 'tar in gzip'])('flashes %s', (form) => {
  const disk = partitioned(Buffer.concat([seededBytes(300 * KiB), Buffer.alloc(5 * MiB), seededBytes(KiB)]));
  writeFileSync(wine.at('download'), packedAs(form, disk));
  expect(wine.bootproof(['flash', 'download', '--to', 'flashed.img', '--yes'])).toMatchObject(PASSED);
  expect(sha256(readFileSync(wine.at('flashed.img')))).toBe(sha256(disk));
});

test('refuses an image that is named twice, in two cases', () => {
  const refused = wine.bootproof(['create', 'tool.json', '--to', 'twice.img', 'c:\\WORK\\Twice.img', '--yes']);
  expect(refused).toMatchObject({ status: 2, error: expect.stringContaining('twice') });
});

test("lists Wine's own drives with no addon but koffi", () => {
  expect(wine.bootproof(['drives'])).toMatchObject({ status: 0, drives: expect.any(Array) });
  const answers = wine.evaluate(`
    import { windowsSystem as system } from './core/drives/windows/system';
    const targets = [system.deviceTarget('C:'), system.deviceTarget('NoSuchDevice')];
    console.log(JSON.stringify({ names: system.deviceNames(), targets }));`);
  expect(answers.names).toContain('C:');
  expect(answers.targets).toEqual([expect.stringMatching(/^\\Device\\/), null]);
});
