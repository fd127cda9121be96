import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { GiB, KiB, MiB, TiB } from '../../../../core/base/sizes';
import { contentOfSource } from '../../../../core/disk/content';
import { checkFat } from '../../../../core/formats/fat/check';
import { fatSpace, layOutFat, smallestFatSize } from '../../../../core/formats/fat/layout';
import { foldName, labelProblem, nameProblem } from '../../../../core/formats/fat/names';
import { readThroughFatfs } from '../../../../core/formats/fat/second-reader';
import { ShortNames } from '../../../../core/formats/fat/short-names';
import { openFat } from '../../../../core/formats/fat/volume';
import { MemoryDisk } from '../../../rigs/memory-disk';
import { run, seededBytes } from '../../../rigs/tools';
import {
  digestsOf,
  digestsThroughMtools,
  digestsThroughReader,
  formatFor,
  fsck,
  randomFiles,
  saveDisk,
  treeOf,
  volumeInMemory,
  writeVolume,
} from './volumes';

const sized = (path: string, size: number) => ({
  path,
  content: contentOfSource(path, { size, read: async (into) => void into.fill(1) }),
});

describe.each([512, 4096])('with %i-byte sectors', (sectorSize) => {
  test('fsck.fat finds nothing in random trees, and mtools, fatfs and our reader get the same files', async () => {
    await fc.assert(
      fc.asyncProperty(randomFiles, fc.constantFrom(undefined, 300 * MiB, 9 * GiB), async (files, size) => {
        const disk = await volumeInMemory(treeOf(files, ['/empty/folder']), { sectorSize, size });
        const image = saveDisk(disk);
        expect(fsck(image)).toEqual([]);
        expect(await checkFat(await openFat(disk))).toEqual([]);
        expect(digestsThroughMtools(image)).toEqual(digestsOf(files));
        expect(await digestsThroughReader(disk)).toEqual(digestsOf(files));
        const second = await readThroughFatfs(disk, sectorSize, Object.keys(files));
        expect(digestsOf(Object.fromEntries(second))).toEqual(digestsOf(files));
      }),
      { seed: sectorSize, numRuns: 12, endOnFailure: true },
    );
  });

  test.each([
    [260 * MiB, 512],
    [261 * MiB, 4 * KiB],
    [8 * GiB, 4 * KiB],
    [16 * GiB, 8 * KiB],
    [32 * GiB, 16 * KiB],
    [33 * GiB, 32 * KiB],
  ])('a volume of %i bytes gets the clusters of the specification, aligned for flash', async (size, clusterSize) => {
    const image = saveDisk(await volumeInMemory(treeOf({ '/a': 'a' }), { sectorSize, size }));
    const report = run('fsck.fat', ['-nv', image]);
    expect(report).toContain(` ${Math.max(clusterSize, sectorSize)} bytes per cluster`);
    expect(Number(/Data area starts at byte (\d+)/.exec(report)?.[1]) % MiB).toBe(0);
  });

  test('the smallest legal volume has 65,525 clusters, and one sector less is refused', async () => {
    const size = (32 + 2 * Math.ceil((65_527 * 4) / sectorSize) + 65_525) * sectorSize;
    const tree = treeOf({ '/a': 'a' });
    const image = saveDisk(await volumeInMemory(tree, { sectorSize, size }));
    expect(run('fsck.fat', ['-n', image])).toContain('2/65525 clusters');
    expect(() => layOutFat(tree, formatFor(tree, { sectorSize, size: size - sectorSize }))).toThrow(/need a FAT32/);
  });

  test('a volume of 2 TiB is sound', async () => {
    const files = { '/far/away.txt': 'hello' };
    const disk = await volumeInMemory(treeOf(files), { sectorSize, size: 2 * TiB });
    expect(await checkFat(await openFat(disk))).toEqual([]);
    expect(run('mtype', ['-i', saveDisk(disk), '::/far/away.txt'])).toBe('hello');
  });

  test('what fits a volume fits every larger one, also where clusters grow', () => {
    const files = fc.array(fc.tuple(fc.nat(3000), fc.oneof(fc.nat(5000), fc.nat(4 * MiB))), { maxLength: 3 });
    fc.assert(
      fc.property(files, fc.nat(40), (groups, extra) => {
        const tree = {
          files: groups.flatMap(([count, size], group) =>
            Array.from({ length: count }, (_, index) => sized(`/${group}/${index}`, size)),
          ),
        };
        const smallest = smallestFatSize(tree, sectorSize);
        for (const size of [smallest, smallest + extra * MiB, Math.max(smallest, 261 * MiB), smallest + 8 * GiB]) {
          const { usedBytes, capacityBytes } = fatSpace(tree, { size, sectorSize });
          expect(usedBytes).toBeLessThanOrEqual(capacityBytes);
        }
      }),
      { seed: 1, numRuns: 40 },
    );
  });
});

test('leaves nothing of what a used drive held', async () => {
  const files = { '/dir/file.bin': seededBytes(5000) };
  const format = formatFor(treeOf(files));
  const disk = new MemoryDisk(format.size);
  await disk.write(seededBytes(3 * MiB, 'old'), 0);
  await writeVolume(disk, treeOf(files), format, false);
  expect(fsck(saveDisk(disk))).toEqual([]);
  expect(await digestsThroughReader(disk)).toEqual(digestsOf(files));
});

test('a volume that is filled to its last cluster is sound, and one byte more is refused', async () => {
  const format = formatFor({ files: [] });
  const { usedBytes, capacityBytes } = fatSpace({ files: [] }, format);
  const disk = await volumeInMemory({ files: [sized('/full', capacityBytes - usedBytes)] }, format);
  expect(fsck(saveDisk(disk))).toEqual([]);
  expect(() => layOutFat({ files: [sized('/full', format.size)] }, format)).toThrow(/this one has 34 MiB/);
});

test('stores the label, the serial number and the times as mtools reads them', async () => {
  const modified = new Date(2001, 8, 9, 1, 46, 40);
  const dated = (path: string, date: Date) => ({ path, content: { ...sized(path, 1).content, modified: date } });
  const tree = { files: [dated('/DATED', modified), dated('/OLD', new Date(0))] };
  const disk = await volumeInMemory(tree, { label: 'My stick' });
  const listing = run('mdir', ['-i', saveDisk(disk), '::']);
  expect(listing).toMatch(/is MY STICK\s.*1234-ABCD/s);
  expect(listing).toMatch(/DATED .* 2001-09-09 +1:46.*OLD .* 1980-01-01 +0:00/s);
  const volume = await openFat(disk);
  expect(volume.label).toBe('MY STICK');
  expect((await volume.list('/')).map((entry) => volume.content(entry).modified)[0]).toEqual(modified);

  const fixed = saveDisk(await volumeInMemory(tree, { fixedTime: true }));
  expect(run('mdir', ['-i', fixed, '::/DATED'])).toMatch(/2024-02-29 +13:37/);
});

test('holds ten thousand similar names in one folder, and a name of 255 characters', async () => {
  const names = [
    ...Array.from({ length: 10_000 }, (_, index) => `holiday photo ${index}.jpeg`),
    `😀${'x'.repeat(253)}`,
  ];
  const disk = await volumeInMemory(treeOf(Object.fromEntries(names.map((name) => [`/p/${name}`, '']))));
  const volume = await openFat(disk);
  expect((await volume.list('/p')).map(({ name }) => name)).toEqual(names);
  expect(await checkFat(volume)).toEqual([]);
  expect(
    run('mdir', ['-b', '-i', saveDisk(disk), '::/p'])
      .trim()
      .split('\n'),
  ).toHaveLength(names.length);
});

test('a folder takes exactly 65,536 slots', () => {
  const folder = (count: number) => ({ files: Array.from({ length: count }, (_, index) => sized(`/d/${index}`, 0)) });
  expect(smallestFatSize(folder(65_534), 512)).toBe(34 * MiB);
  expect(() => smallestFatSize(folder(65_535), 512)).toThrow(/\/d would hold too many names.*several folders/);
});

test('a made-up short name is never the real name of another file', () => {
  const names = ['Long file name.txt', 'longfi~1.txt', 'Long file name 2.txt', '.bashrc', 'é.tar.gz', '日本'];
  const shortNames = new ShortNames(names);
  expect(names.map((name) => shortNames.assign(name))).toEqual([
    'LONGFI~2TXT',
    'LONGFI~1TXT',
    'LONGFI~3TXT',
    'BASHRC~1   ',
    'ETAR~1  GZ ',
    '__~1       ',
  ]);
});

test.each([
  [[sized('/a.txt', 1), sized('/A.TXT', 1)], /\/a.txt and \/A.TXT are one name/],
  [[sized('/a', 1), sized('/a/b', 1)], /one name/],
  [[sized('/big', 4 * GiB)], /under 4 GiB/],
  [[sized('/a/../b', 1)], /end with a space or a dot/],
  [[sized('/what?', 1)], /does not allow "\?"/],
])('refuses a tree that FAT cannot hold (%#)', (files, message) => {
  expect(() => smallestFatSize({ files }, 512)).toThrow(message);
});

test('knows which names and labels FAT takes', () => {
  const bad = ['', '.', 'a.', 'a ', ' a', 'a:b', 'a\nb', '\ud800', 'NUL', 'aux.c', 'x'.repeat(256)];
  expect(bad.filter((name) => !nameProblem(name))).toEqual([]);
  expect(['.git', 'a+b [1].txt', 'console', '😀'].filter(nameProblem)).toEqual([]);
  expect(['', 'TWELVE CHARS', 'a.b', 'É', ' A'].filter((label) => !labelProblem(label))).toEqual([]);
  expect(['Rescue 2', 'A_B-C'].filter(labelProblem)).toEqual([]);
  expect(foldName('/straße/éı')).toBe('/STRAßE/Éı');
});
