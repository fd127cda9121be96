import { mkdirSync, readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { KiB } from '../../../core/base/sizes';
import { readContent } from '../../../core/disk/content';
import { hostFile } from '../../../core/disk/host-file';
import { readWindowsIso, type WindowsIso } from '../../../core/isos/windows';
import { debianFile } from '../../rigs/debian';
import { scratch } from '../../rigs/scratch';
import { run, seededBytes } from '../../rigs/tools';
import { applySplitImage, makeUdfIso, makeWim, makeWindowsIso } from '../../rigs/windows-iso';

const LIMIT = 200 * KiB;

function edition(seed: string, count = 12) {
  const files = Array.from({ length: count }, (_, n) => [
    `Windows/System32/${seed}${n}.dll`,
    Buffer.concat([seededBytes(7000 * n, `${seed}${n}`), Buffer.alloc(50_000, n)]),
  ]);
  return scratch({ ...Object.fromEntries(files), 'Windows/shared.dll': seededBytes(60_000), 'empty.txt': '' });
}

const read = async (iso: string, limit?: number) => (await readWindowsIso(hostFile(iso), limit)) as WindowsIso;

async function unpack({ tree }: WindowsIso) {
  const folder = scratch();
  for (const { path, content } of tree.files) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), await readContent(content));
  }
  return folder;
}

test('describes a Windows disc, and leaves an image that FAT32 can hold as it is', async () => {
  const wim = makeWim({ 'Windows 11 Home': edition('home', 2), 'Windows 11 Pro N': edition('pro', 2) });
  const original = readFileSync(wim);
  const windows = await read(makeWindowsIso({ wim, files: { 'efi/boot/bootaa64.efi': 'arm' } }));

  expect(windows).toMatchObject({ kind: 'windows', label: 'CCCOMA_X64F', title: 'Windows 11 Setup' });
  expect(windows.bootFiles).toEqual([
    { architecture: 'x64', path: '/efi/boot/bootx64.efi' },
    { architecture: 'aa64', path: '/efi/boot/bootaa64.efi' },
  ]);
  expect(windows.tree.directories).toContain('/support/empty');
  expect(readFileSync(join(await unpack(windows), 'sources/install.wim')).equals(original)).toBe(true);
});

test('calls a disc without an install image Windows PE', async () => {
  expect((await read(makeWindowsIso())).title).toBe('Windows PE');
});

test('takes neither an ISO 9660 disc nor another UDF disc for Windows', async () => {
  expect(await read(debianFile('ipxe', 'usr/lib/ipxe/ipxe.iso'))).toBeUndefined();
  expect(await read(makeUdfIso(scratch({ 'efi/boot/bootx64.efi': 'grub' })))).toBeUndefined();
  expect(await read(join(scratch({ empty: '' }), 'empty'))).toBeUndefined();
});

test.each([['--compress=LZX', '--check'], ['--compress=XPRESS', '--boot'], ['--compress=none']])(
  'splits an image made with %s into parts that wimlib verifies and applies to the same files',
  async (...flags) => {
    const editions = { 'Windows 11 Home': edition('home'), 'Windows 11 Pro': edition('pro') };
    const windows = await read(makeWindowsIso({ wim: makeWim(editions, flags) }), LIMIT);

    const parts = windows.tree.files.filter(({ path }) => path.includes('install'));
    expect(parts.length).toBeGreaterThan(4);
    expect(parts.map(({ path }) => path)).toEqual(parts.map((_, n) => `/sources/install${n ? n + 1 : ''}.swm`));
    expect(Math.max(...parts.map(({ content }) => content.size))).toBeLessThanOrEqual(LIMIT);

    const sources = join(await unpack(windows), 'sources');
    Object.values(editions).forEach((folder, n) => void run('diff', ['-r', folder, applySplitImage(sources, n + 1)]));
    const second = run('wimlib-imagex', ['info', join(sources, 'install2.swm')]);
    expect(second).toMatch(new RegExp(`Part Number: +2/${parts.length}\n`));
    expect(second).toMatch(/Name: +Windows 11 Pro\n/);
  },
);

test('keeps the name install.wim when only dead space made it too large', async () => {
  const folder = edition('home', 2);
  const wim = makeWim({ 'Windows 10 Home': folder });
  truncateSync(wim, 2 * LIMIT);
  const windows = await read(makeWindowsIso({ wim }), LIMIT);
  const applied = scratch();
  const sources = join(await unpack(windows), 'sources');
  const first = windows.tree.files.find(({ path }) => path.includes('install'));
  expect(first?.path).toBe('/sources/install.wim');
  run('wimlib-imagex', ['apply', join(sources, 'install.wim'), '1', applied]);
  run('diff', ['-r', folder, applied]);
});

describe('refuses, and says why,', () => {
  test('a solid image', async () => {
    const iso = makeWindowsIso({ wim: makeWim({ Home: edition('home') }, ['--solid']) });
    await expect(read(iso, LIMIT)).rejects.toThrow(/install\.wim in .* cannot be split\. It is solid.*Export-Image/);
  });

  test('an image with one file over the limit', async () => {
    const iso = makeWindowsIso({ wim: makeWim({ Home: scratch({ big: seededBytes(300 * KiB) }) }) });
    await expect(read(iso, LIMIT)).rejects.toThrow('One file in it takes 300 KiB, and a file cannot span two parts.');
  });

  test('an install image that is no WIM', async () => {
    const iso = makeWindowsIso({ files: { 'sources/install.wim': seededBytes(LIMIT + 1) } });
    await expect(read(iso, LIMIT)).rejects.toThrow('It has no WIM header. Download the ISO again.');
  });

  test('any other file over the limit, but not one at the limit', async () => {
    const iso = makeWindowsIso({ files: { 'sources/boot.wim': seededBytes(LIMIT) } });
    expect((await read(iso, LIMIT)).kind).toBe('windows');
    await expect(read(iso, LIMIT - 1)).rejects.toThrow(/boot\.wim in .* only its install image in parts/);
  });

  test('a disc without an EFI boot file', async () => {
    const iso = makeUdfIso(scratch({ bootmgr: '', 'sources/boot.wim': '' }));
    await expect(read(iso)).rejects.toThrow('Use Windows 8 or later.');
  });

  test('names that FAT cannot hold', async () => {
    await expect(read(makeWindowsIso({ files: { 'SETUP.EXE': '' } }))).rejects.toThrow('FAT ignores case');
    await expect(read(makeWindowsIso({ files: { 'a|b': '' } }))).rejects.toThrow('FAT does not allow "|"');
  });

  test('a download that is cut short', async () => {
    const iso = makeWindowsIso({ files: { 'sources/boot.wim': seededBytes(2000 * KiB) } });
    for (const size of [2000 * KiB, 100 * KiB]) {
      truncateSync(iso, size);
      await expect(read(iso)).rejects.toThrow(/windows\.iso cannot be read\. It is cut short.*Download it again\./);
    }
  });
});
