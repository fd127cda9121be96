import { closeSync, ftruncateSync, openSync, readdirSync, readFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { contentOfBytes, readContent } from '../../../../core/disk/content';
import type { Disk } from '../../../../core/disk/disk';
import type { FatGeometry } from '../../../../core/formats/fat/geometry';
import { type FatFormat, type FatTree, layOutFat, smallestFatSize } from '../../../../core/formats/fat/layout';
import { foldName, nameProblem } from '../../../../core/formats/fat/names';
import { openFat } from '../../../../core/formats/fat/volume';
import { streamExtents } from '../../../../core/write/stream';
import { MemoryDisk } from '../../../rigs/memory-disk';
import { scratch } from '../../../rigs/scratch';
import { attempt, run, seededBytes, sha256 } from '../../../rigs/tools';

export type Files = Record<string, string | Buffer>;

export const TIME = new Date('2024-02-29T13:37:42Z');

export function treeOf(files: Files, directories: string[] = []): FatTree {
  return {
    files: Object.entries(files).map(([path, bytes]) => ({ path, content: contentOfBytes(path, Buffer.from(bytes)) })),
    directories,
  };
}

export function formatFor(tree: FatTree, format: Partial<FatFormat> = {}): FatFormat {
  const { sectorSize = 512, size = smallestFatSize(tree, sectorSize) } = format;
  return { label: 'TEST', volumeId: 0x1234abcd, hiddenSectors: 0, time: TIME, ...format, sectorSize, size };
}

export async function writeVolume(disk: Disk, tree: FatTree, format: FatFormat, blank = true) {
  const extents = layOutFat(tree, format).filter(({ zero }) => !(zero && blank));
  await streamExtents(disk, extents, () => {}, 'free');
}

export async function volumeInMemory(tree: FatTree, wanted: Partial<FatFormat> = {}) {
  const format = formatFor(tree, wanted);
  const disk = new MemoryDisk(format.size, format.sectorSize);
  await writeVolume(disk, tree, format);
  return disk;
}

/** Saves a disk as a sparse file. */
export function saveDisk(disk: MemoryDisk) {
  const path = join(scratch(), 'volume.img');
  const fd = openSync(path, 'w');
  ftruncateSync(fd, disk.size);
  for (const [offset, bytes] of disk.written())
    writeSync(fd, bytes, 0, Math.min(bytes.length, disk.size - offset), offset);
  closeSync(fd);
  return path;
}

export async function patch(disk: MemoryDisk, offset: number, change: (bytes: Buffer) => unknown) {
  const start = offset - (offset % disk.sectorSize);
  const sector = Buffer.alloc(disk.sectorSize);
  await disk.read(sector, start);
  change(sector.subarray(offset - start));
  await disk.write(sector, start);
}

/** What `fsck.fat -n` says of a bare volume beyond its banner and summary. */
export function fsck(image: string) {
  const { status, stdout, stderr } = attempt('fsck.fat', ['-n', image]);
  const lines = `${stdout}${stderr}`.split('\n').filter((line) => line && !/^fsck\.fat \d|\/\d+ clusters$/.test(line));
  return status === 0 ? lines : [...lines, `exit ${status}`];
}

export const digestsOf = (files: Files) =>
  Object.fromEntries(Object.entries(files).map(([path, bytes]) => [path, sha256(bytes)]));

export function digestsThroughMtools(image: string) {
  const folder = scratch();
  run('mcopy', ['-s', '-i', image, '::', join(folder, 'out')]);
  const files: Files = {};
  const visit = (path: string) => {
    for (const entry of readdirSync(join(folder, 'out', path), { withFileTypes: true })) {
      if (entry.isDirectory()) visit(`${path}/${entry.name}`);
      else files[`${path}/${entry.name}`] = readFileSync(join(folder, 'out', path, entry.name));
    }
  };
  visit('');
  return digestsOf(files);
}

export async function digestsThroughReader(disk: Disk) {
  const volume = await openFat(disk);
  const files: Files = {};
  for await (const entry of volume.walk()) {
    if (!entry.isDirectory) files[entry.path] = await readContent(volume.content(entry));
  }
  return digestsOf(files);
}

const randomName = fc
  .oneof(
    fc.stringMatching(/^[A-Z0-9_~]{1,8}(\.[A-Z]{1,3})?$/),
    fc.stringMatching(/^[a-zA-Z]{1,8}\.[a-z]{1,3}$/),
    fc.stringMatching(/^(Long file name|LONGFI~)[0-9]\.(txt|TXT)$/),
    fc.string({ unit: fc.constantFrom(...'abXY .+,;=éÉñЖ日本'), minLength: 1, maxLength: 40 }),
  )
  .filter((name) => !nameProblem(name));

export const randomSize = fc.oneof(fc.constantFrom(0, 1, 511, 512, 513, 4096, 8192), fc.nat(70_000));

/** Trees whose names are short, long, Unicode and alike, and whose sizes lie around cluster boundaries. */
export const randomFiles = fc
  .array(fc.tuple(fc.constantFrom('', '', '/SUB', '/a folder', '/a folder/Ünter/deep.er'), randomName, randomSize), {
    minLength: 1,
    maxLength: 80,
    size: 'max',
  })
  .map((picks): Files => {
    const unique = new Map(
      picks.map(([folder, name, size]) => [foldName(`${folder}/${name}`), { folder, name, size }]),
    );
    return Object.fromEntries(
      [...unique.values()].map(({ folder, name, size }) => [`${folder}/${name}`, seededBytes(size, name)]),
    );
  });

/** Bytes to change in the boot sector, at the start of one FAT or both, and in the first clusters. */
export function randomDamage({ fatOffsets, dataOffset }: FatGeometry) {
  const within = (size: number, ...starts: number[]) => fc.nat(size - 1).map((at) => starts.map((start) => start + at));
  const offsets = fc.oneof(
    within(42, 11),
    within(128, fatOffsets[0]),
    within(128, ...fatOffsets),
    within(6 * 512, dataOffset),
    within(256, dataOffset + 512),
  );
  const byte = fc.oneof(fc.nat(255), fc.nat(16), fc.constantFrom(0xe5, 0xff, 0x41));
  return fc.array(fc.tuple(offsets, byte), { minLength: 1, maxLength: 8 });
}

export async function damagedCopy(sound: MemoryDisk, changes: [number[], number][]) {
  const disk = sound.clone();
  for (const [offsets, value] of changes) {
    for (const at of offsets) await patch(disk, at, (bytes) => bytes.writeUInt8(value));
  }
  return disk;
}
