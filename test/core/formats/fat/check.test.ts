import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { Failure, FormatError } from '../../../../core/base/errors';
import { readContent } from '../../../../core/disk/content';
import { sourceOfBytes } from '../../../../core/disk/disk';
import { checkFat } from '../../../../core/formats/fat/check';
import { clusterOffset } from '../../../../core/formats/fat/geometry';
import { readThroughFatfs } from '../../../../core/formats/fat/second-reader';
import { type FatEntry, type FatVolume, openFat } from '../../../../core/formats/fat/volume';
import type { MemoryDisk } from '../../../rigs/memory-disk';
import { scratch } from '../../../rigs/scratch';
import { run, seededBytes } from '../../../rigs/tools';
import { damagedCopy, patch, randomDamage, treeOf, volumeInMemory } from './volumes';

const FILES = {
  '/boot/kernel image': seededBytes(1500, 1),
  '/boot/INITRD': seededBytes(1024, 2),
  '/boot/deep/empty': '',
  ...Object.fromEntries(Array.from({ length: 14 }, (_, index) => [`/many/file number ${index}`, `${index}`])),
};

let sound: MemoryDisk;
let volume: FatVolume;
beforeAll(async () => {
  sound = await volumeInMemory(treeOf(FILES));
  volume = await openFat(sound);
});

const entryOf = async (path: string) => (await volume.find(path)) as FatEntry;
const startOf = async (path: string) => clusterOffset(volume.geometry, (await entryOf(path)).firstCluster);
const slotOf = async (path: string) => (await startOf(path.replace(/\/[^/]*$/, ''))) + (await entryOf(path)).slot * 32;

async function link(disk: MemoryDisk, cluster: number, next: number) {
  for (const fat of volume.geometry.fatOffsets) await patch(disk, fat + cluster * 4, (at) => at.writeUInt32LE(next));
}

async function findingsAfter(damage: (disk: MemoryDisk) => Promise<unknown>) {
  const disk = sound.clone();
  await damage(disk);
  return (await checkFat(await openFat(disk))).map(({ severity, message }) => `${severity}: ${message}`);
}

test('any changed bit in the chain of a file, in either FAT, fails and names the file', async () => {
  const { firstCluster, path } = await entryOf('/boot/kernel image');
  for (const fat of volume.geometry.fatOffsets) {
    for (let bit = 0; bit < 3 * 32; bit++) {
      const disk = sound.clone();
      await patch(disk, fat + firstCluster * 4 + (bit >> 3), (at) => at.writeUInt8(at.readUInt8() ^ (1 << (bit & 7))));
      const findings = await checkFat(await openFat(disk));
      expect(findings).toContainEqual(expect.objectContaining({ severity: 'fail', path, mendable: false }));
    }
  }
});

test('names both files of a cross-link', async () => {
  const [kernel, initrd] = [await entryOf('/boot/kernel image'), await entryOf('/boot/INITRD')];
  expect(await findingsAfter((disk) => link(disk, initrd.firstCluster, kernel.firstCluster + 2))).toEqual([
    'fail: The chain of clusters of /boot/INITRD runs into that of /boot/kernel image.',
  ]);
});

test.each<[string, (disk: MemoryDisk) => Promise<unknown>, RegExp]>([
  [
    'a size that the chain does not match',
    async (disk) => patch(disk, (await slotOf('/boot/INITRD')) + 28, (at) => at.writeUInt32LE(512)),
    /^fail: \/boot\/INITRD has 512 bytes.*its chain has 2/,
  ],
  [
    'a file that loops',
    async (disk) =>
      link(disk, (await entryOf('/boot/INITRD')).firstCluster, (await entryOf('/boot/INITRD')).firstCluster),
    /^fail: .*INITRD runs in a loop/,
  ],
  [
    'a folder that contains its parent',
    async (disk) => patch(disk, (await slotOf('/boot/deep')) + 26, (at) => at.writeUInt16LE(2)),
    /^fail: .*\/boot\/deep runs into that of another folder/,
  ],
  [
    'a wrong ".."',
    async (disk) => patch(disk, (await startOf('/boot')) + 32 + 26, (at) => at.writeUInt16LE(2)),
    /^fail: The "." or ".." entry of the folder \/boot /,
  ],
  [
    'two files of one name',
    async (disk) => patch(disk, await slotOf('/boot/INITRD'), (at) => at.write('KERNEL~1')),
    /^fail: .*answer to the same name/,
  ],
  ['a changed backup boot sector', (disk) => patch(disk, 6 * 512 + 67, (at) => at.fill(0, 0, 1)), /^fail: .*backup/],
  ['the flag of a mounted volume', (disk) => patch(disk, 65, (at) => at.writeUInt8(1)), /^warn: .*marked as in use/],
  ['a cleared shutdown flag', (disk) => link(disk, 1, 0x07ffffff), /^warn: .*marked as in use/],
  ['a stale free count', (disk) => patch(disk, 512 + 488, (at) => at.writeUInt32LE(7)), /^warn: .*counts 7 free/],
])('reports %s, and nothing else', async (_, damage, finding) => {
  expect(await findingsAfter(damage)).toEqual([expect.stringMatching(finding)]);
});

test('lost clusters are a warning', async () => {
  expect(await findingsAfter((disk) => link(disk, 5000, 0x0fffffff))).toEqual([
    expect.stringMatching(/^warn: The FSInfo/),
    'warn: The FAT marks 1 cluster as in use that no file holds.',
  ]);
});

test.each([
  [12, 1440],
  [16, 20_000],
  [32, 40_000],
])('reads a FAT%i that mkfs.fat and mtools made', async (bits, blocks) => {
  const program = seededBytes(300_000);
  const folder = scratch({ 'efi/boot/bootx64.efi': program, 'efi/A long name.txt': 'text' });
  const image = join(folder, 'fat.img');
  run('mkfs.fat', ['-C', '-F', `${bits}`, '-n', 'THEIRS', image, `${blocks}`]);
  run('mcopy', ['-s', '-i', image, join(folder, 'efi'), '::']);
  const theirs = await openFat(sourceOfBytes(readFileSync(image)));
  const entry = (await theirs.find('/EFI/BOOT/BOOTX64.EFI')) as FatEntry;
  expect([theirs.label, theirs.geometry.bits, entry.path]).toEqual(['THEIRS', bits, '/efi/boot/bootx64.efi']);
  expect((await readContent(theirs.content(entry))).equals(program)).toBe(true);
  expect((await theirs.find('/efi/ALONGN~1.TXT'))?.name).toBe('A long name.txt');
  expect(await checkFat(theirs)).toEqual([]);
});

test('fatfs comes to an end in a folder that loops', async () => {
  const disk = sound.clone();
  const { firstCluster } = await entryOf('/many');
  await link(disk, firstCluster + 1, firstCluster);
  const files = await readThroughFatfs(disk, 512, ['/many/absent', '/boot/INITRD']);
  expect([...files.keys()]).toEqual(['/boot/INITRD']);
});

test('a drive that fails under fatfs is not taken for a missing file', async () => {
  const read = (into: Buffer, offset: number) => (offset ? Promise.reject(new Failure('gone')) : sound.read(into, 0));
  await expect(readThroughFatfs({ size: sound.size, read }, 512, ['/boot/INITRD'])).rejects.toThrow('gone');
});

test('random damage gives findings or a FormatError, in every reader', async () => {
  const tolerate = (error: unknown) => void expect(error).toBeInstanceOf(FormatError);
  let damaged = 0;
  await fc.assert(
    fc.asyncProperty(randomDamage(volume.geometry), async (changes) => {
      const disk = await damagedCopy(sound, changes);
      await readThroughFatfs(disk, 512, Object.keys(FILES)).catch(tolerate);
      const opened = await openFat(disk).catch(tolerate);
      if (!opened) return;
      const failed = (await checkFat(opened)).some(({ severity }) => severity === 'fail');
      const readAll = async () => {
        for await (const entry of opened.walk()) if (!entry.isDirectory) await opened.ranges(entry);
      };
      // What the check passes must be readable.
      await (failed ? readAll().catch(tolerate) : readAll());
      if (failed) damaged++;
    }),
    { seed: 7, numRuns: 600, endOnFailure: true },
  );
  expect(damaged).toBeGreaterThan(100);
});
