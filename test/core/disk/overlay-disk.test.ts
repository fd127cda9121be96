import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readBytes, sourceOfBytes } from '../../../core/disk/disk';
import { OverlayDisk } from '../../../core/disk/overlay-disk';
import { seededBytes } from '../../rigs/tools';

const overlayOf = (bytes: Buffer, sectorSize = 512, limit?: number) =>
  new OverlayDisk({ ...sourceOfBytes(bytes), sectorSize }, limit);

test.each([512, 4096])('reads back any mix of writes and leaves the base alone, with %i-byte sectors', (sectorSize) => {
  const size = 16 * sectorSize;
  const writes = fc.array(fc.tuple(fc.nat(12), fc.nat(4)));
  const property = fc.asyncProperty(writes, fc.nat(size), fc.nat(size), async (list, a, b) => {
    const [base, model] = [seededBytes(size), seededBytes(size)];
    const overlay = overlayOf(base, sectorSize);
    for (const [index, [sector, count]] of list.entries()) {
      const bytes = seededBytes(count * sectorSize, index + 1);
      bytes.copy(model, sector * sectorSize);
      await overlay.write(bytes, sector * sectorSize);
      bytes.fill(0);
    }
    const [start, end] = [Math.min(a, b), Math.max(a, b)];
    expect((await readBytes(overlay, start, end - start)).equals(model.subarray(start, end))).toBe(true);
    expect(base.equals(seededBytes(size))).toBe(true);
  });
  return fc.assert(property, { seed: 2, numRuns: 50 });
});

test('takes no new sector past its limit, but still rewrites those that it holds', async () => {
  const overlay = overlayOf(Buffer.alloc(4096), 512, 1024);
  await overlay.write(Buffer.alloc(1024, 1), 0);
  await expect(overlay.write(Buffer.alloc(512), 1024)).rejects.toThrow('no more than 1 KiB of changes');
  await overlay.write(Buffer.alloc(512, 2), 512);
  expect([...(await readBytes(overlay, 511, 2))]).toEqual([1, 2]);
});

test('refuses a write of part of a sector, or past the end', async () => {
  const overlay = overlayOf(Buffer.alloc(4096));
  await expect(overlay.write(Buffer.alloc(100), 0)).rejects.toThrow('not in whole sectors');
  await expect(overlay.write(Buffer.alloc(512), 4096)).rejects.toThrow('beyond the end');
});
