import fc from 'fast-check';
import { expect, test } from 'vitest';
import { digestRanges } from '../../../core/disk/digest';
import { joinPieces, readBytes, sourceOfBytes } from '../../../core/disk/disk';
import { seededBytes, sha256 } from '../../rigs/tools';

const bytes = seededBytes(10_000_123);
const range = fc
  .tuple(fc.nat(bytes.length), fc.oneof(fc.nat(5000), fc.nat(6_000_000)))
  .map(([offset, size]) => ({ offset, size: Math.min(size, bytes.length - offset) }));
const slices = (ranges) => Buffer.concat(ranges.map(({ offset, size }) => bytes.subarray(offset, offset + size)));

test('hashes files in any order and any number of fragments', async () => {
  const property = fc.asyncProperty(fc.array(fc.array(range, { maxLength: 3 }), { maxLength: 6 }), async (files) => {
    let counted = 0;
    const digests = await digestRanges(sourceOfBytes(bytes), files, (size) => {
      counted += size;
    });
    expect(digests).toEqual(files.map((ranges) => sha256(slices(ranges))));
    expect(counted).toBe(slices(files.flat()).length);
  });
  await fc.assert(property, { seed: 1, numRuns: 40 });
});

test('reads two thousand neighbouring files in two reads', async () => {
  let reads = 0;
  const source = sourceOfBytes(bytes);
  const counting = { size: source.size, read: (into, offset) => source.read(into, offset).then(() => void reads++) };
  await digestRanges(
    counting,
    Array.from({ length: 2000 }, (_, index) => [{ offset: index * 4096, size: 3000 }]),
    () => {},
  );
  expect(reads).toBe(2);
});

test('reads any stretch of joined pieces', async () => {
  const pieces = [{ offset: 100, size: 10 }, Buffer.from('own bytes'), { offset: 7, size: 0 }, { offset: 0, size: 5 }];
  const whole = Buffer.concat([bytes.subarray(100, 110), Buffer.from('own bytes'), bytes.subarray(0, 5)]);
  const joined = joinPieces(sourceOfBytes(bytes), pieces);
  for (let start = 0; start <= whole.length; start++) {
    for (let end = start; end <= whole.length; end++) {
      expect(await readBytes(joined, start, end - start)).toEqual(whole.subarray(start, end));
    }
  }
  await expect(readBytes(joined, 20, 5)).rejects.toThrow('beyond the end');
});
