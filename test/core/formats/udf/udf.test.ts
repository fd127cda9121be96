import { readFileSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { FormatError } from '../../../../core/base/errors';
import { sum } from '../../../../core/base/sizes';
import { joinPieces, readBytes, sizeOfPiece, sourceOfBytes } from '../../../../core/disk/disk';
import { listUdf } from '../../../../core/formats/udf/tree';
import { openUdf } from '../../../../core/formats/udf/volume';
import { fuzzing } from '../../../rigs/fuzz';
import { scratch } from '../../../rigs/scratch';
import { seededBytes } from '../../../rigs/tools';
import { makeUdfIso } from '../../../rigs/windows-iso';

const BLOCK = 2048;
const BIG = seededBytes(5 * BLOCK + 7);
const MODIFIED = new Date('2024-03-01T12:34:56Z');
const FILES = {
  'big.bin': BIG,
  empty: Buffer.alloc(0),
  'sub/deep/Grüße.txt': Buffer.from('Latin-1'),
  'sub/日本語 name.txt': Buffer.from('UTF-16'),
  // More than a block of names, so that some lie across a boundary.
  ...Object.fromEntries(Array.from({ length: 40 }, (_, n) => [`many/${'x'.repeat(n)}.mui`, Buffer.of(n)])),
};

let original: Buffer;
beforeAll(() => {
  const folder = scratch(FILES);
  utimesSync(join(folder, 'big.bin'), MODIFIED, MODIFIED);
  original = readFileSync(makeUdfIso(folder, 'A LABEL'));
});

const list = async (disc: Buffer) => listUdf(await openUdf(sourceOfBytes(disc)));

async function filesOf(disc: Buffer) {
  const files: Record<string, Buffer> = {};
  for (const { type, path, pieces, size } of await list(disc)) {
    if (type === 'file') files[path.slice(1)] = await readBytes(joinPieces(sourceOfBytes(disc), pieces), 0, size);
  }
  return files;
}

// genisoimage writes one short extent for each small file. Other forms are made here, by ECMA-167's own offsets.

const blocksTagged = (disc: Buffer, ...identifiers: number[]) =>
  Array.from({ length: disc.length / BLOCK }, (_, n) => disc.subarray(n * BLOCK, (n + 1) * BLOCK)).filter(
    (block) => identifiers.includes(block.readUInt16LE()) && block.readUInt16LE(2) === 2,
  );

function seal(descriptor: Buffer, length = descriptor.length) {
  let crc = 0;
  for (const byte of descriptor.subarray(16, length)) {
    crc ^= byte << 8;
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x8000 ? 0x1021 : 0)) & 0xffff;
  }
  descriptor.writeUInt16LE(crc, 8);
  descriptor.writeUInt16LE(length - 16, 10);
  descriptor[4] = 0;
  descriptor[4] = descriptor.subarray(0, 16).reduce((sum, byte) => sum + byte, 0);
}

const words = (...values: number[]) => Buffer.from(Uint32Array.from(values).buffer);
const extentOfType = (type: number, length: number) => type * 2 ** 30 + length;

/** A copy of the disc in which big.bin has other allocation descriptors. `first` is its first block. */
function withExtents(form: number, make: (first: number, data: Buffer) => Buffer, size = BIG.length) {
  const disc = Buffer.from(original);
  const entry = blocksTagged(disc, 261).find((block) => block.readUInt32LE(56) === BIG.length) as Buffer;
  const descriptors = make(entry.readUInt32LE(180), disc.subarray(disc.indexOf(BIG)));
  entry.writeUInt16LE((entry.readUInt16LE(34) & ~7) | form, 34);
  entry.writeUInt32LE(size, 56);
  entry.writeUInt32LE(descriptors.length, 172);
  descriptors.copy(entry, 176);
  seal(entry);
  return { disc, entry };
}

function writeContinuation(block: Buffer, descriptors: Buffer) {
  Buffer.concat([words(258 + (2 << 16), 0, 0, 0, 0, descriptors.length), descriptors]).copy(block);
  seal(block, 24 + descriptors.length);
}

const blocksOfBig = (...numbers: number[]) =>
  Buffer.concat(numbers.map((n) => BIG.subarray(n * BLOCK, (n + 1) * BLOCK)));

test('reads the label, names, contents and times that genisoimage wrote', async () => {
  expect((await openUdf(sourceOfBytes(original))).label).toBe('A LABEL');
  expect(await filesOf(original)).toEqual(FILES);
  expect((await list(original)).find(({ path }) => path === '/big.bin')?.modified).toEqual(MODIFIED);
});

test('joins extents in their order, and reads a hole as zeros', async () => {
  const { disc } = withExtents(0, (at) => words(BLOCK, at + 3, extentOfType(2, BLOCK), 0, 2 * BLOCK, at), 4 * BLOCK);
  expect((await filesOf(disc))['big.bin']).toEqual(
    Buffer.concat([blocksOfBig(3), Buffer.alloc(BLOCK), blocksOfBig(0, 1)]),
  );
});

test('reads long allocation descriptors', async () => {
  const { disc } = withExtents(1, (at) => words(BLOCK, at + 2, 0, 0, BLOCK, at, 0, 0), 2 * BLOCK);
  expect((await filesOf(disc))['big.bin']).toEqual(blocksOfBig(2, 0));
});

test('reads data that is embedded in an extended file entry', async () => {
  const { disc, entry } = withExtents(3, () => Buffer.alloc(0), 6);
  entry.fill(0, 64).writeUInt16LE(266);
  entry.writeUInt32LE(6, 212);
  entry.write('inside', 216);
  seal(entry);
  expect(String((await filesOf(disc))['big.bin'])).toBe('inside');
});

test('follows a list of extents into another block, but not for ever', async () => {
  const continued = (next: (at: number) => Buffer) =>
    withExtents(
      0,
      (at, data) => {
        writeContinuation(data, next(at));
        return words(BLOCK, at + 4, extentOfType(3, BLOCK), at);
      },
      2 * BLOCK,
    ).disc;
  expect((await filesOf(continued((at) => words(BLOCK, at + 1))))['big.bin']).toEqual(blocksOfBig(4, 1));
  await expect(list(continued((at) => words(extentOfType(3, BLOCK), at)))).rejects.toThrow('never ends');
});

test('refuses a file that is longer than its extents, or leaves the partition', async () => {
  await expect(list(withExtents(0, (at) => words(BLOCK, at)).disc)).rejects.toThrow('/big.bin has less data');
  await expect(list(withExtents(0, () => words(BIG.length, 1e6)).disc)).rejects.toThrow('outside its partition');
});

/** The file identifier of the folder /sub/deep. */
function identifierOfDeep(disc: Buffer) {
  const start = disc.indexOf('\x08deep', 257 * BLOCK, 'latin1') - 38;
  return disc.subarray(start, start + 44);
}

test('refuses a folder that holds its own ancestor', async () => {
  const disc = Buffer.from(original);
  const identifier = identifierOfDeep(disc);
  identifier.writeUInt32LE((await openUdf(sourceOfBytes(disc))).root.ExtentLocation, 24);
  seal(identifier);
  await expect(list(disc)).rejects.toThrow('The UDF folder /sub/deep leads back to another folder.');
});

test('refuses a name that is a path', async () => {
  const disc = Buffer.from(original);
  const identifier = identifierOfDeep(disc);
  identifier.write('../x', 39);
  seal(identifier);
  await expect(list(disc)).rejects.toThrow('The UDF folder /sub holds an impossible name.');
});

test('notices a changed byte in a folder, and falls back to the reserve volume descriptors', async () => {
  const disc = Buffer.from(original);
  const [main, reserve] = blocksTagged(disc, 6);
  main[100] ^= 1;
  expect(await filesOf(disc)).toEqual(FILES);
  identifierOfDeep(disc)[40] ^= 1;
  await expect(list(disc)).rejects.toThrow('The UDF folder /sub is damaged.');
  reserve[100] ^= 1;
  await expect(list(disc)).rejects.toThrow('Both copies');
});

test('gives a listing that lies within the disc, or a FormatError when descriptors hold anything under a good CRC', async () => {
  const disc = Buffer.from(original);
  const descriptors = [
    ...blocksTagged(disc, 2, 5, 6, 256).map((block) => block.subarray(0, 448)),
    ...blocksTagged(disc, 261)
      .slice(0, 7)
      .map((block) => block.subarray(0, 200)),
    identifierOfDeep(disc),
  ];
  const change = fc.tuple(fc.nat(descriptors.length - 1), fc.nat(999), fc.oneof(fc.constantFrom(0, 255), fc.nat(255)));
  let refusals = 0;
  const property = fc.asyncProperty(
    fc.noBias(fc.array(change, { minLength: 1, maxLength: 80, size: 'max' })),
    async (changes) => {
      original.copy(disc);
      for (const [which, at, value] of changes) {
        const descriptor = descriptors[which];
        descriptor[16 + (at % (descriptor.length - 16))] = value;
        seal(descriptor);
      }
      const entries = await list(disc).catch((error) => {
        expect(error).toBeInstanceOf(FormatError);
        refusals++;
        return [];
      });
      const isUnsound = ({ pieces, size, modified }) =>
        sum(pieces.map(sizeOfPiece)) !== size ||
        pieces.some((piece) => !Buffer.isBuffer(piece) && piece.offset + piece.size > disc.length) ||
        Number.isNaN(modified?.getTime());
      expect(entries.filter(isUnsound)).toEqual([]);
    },
  );
  await fc.assert(property, fuzzing(6, 400));
  expect(refusals).toBeGreaterThan(50);
});
