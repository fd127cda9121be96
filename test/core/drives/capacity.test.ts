import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Cancelled } from '../../../core/base/errors';
import { GiB, KiB, MiB, TiB } from '../../../core/base/sizes';
import { testCapacity } from '../../../core/drives/capacity/test-capacity';
import { MemoryDisk } from '../../rigs/memory-disk';
import { caching, corrupting, crowding, dropping, wrapping } from '../../rigs/misbehaving-disk';

const task = { target: 'drive' };

test.each([512, 4096])(
  'passes a genuine drive with %i-byte sectors after writing a hundredth of it',
  async (sector) => {
    const size = 8 * GiB + 3 * sector;
    const result = await testCapacity(new MemoryDisk(size, sector), false, task);
    expect(result).toMatchObject({ ok: true, verdict: 'genuine', full: false, claimedSize: size, realSize: size });
    expect(result.testedBytes).toBeLessThan(size / 100);
  },
);

test('finds the real size of a fake to the sector, wherever it wraps', async () => {
  const sectors = fc.integer({ min: (40 * MiB) / 512, max: (8 * GiB) / 512 - 1 });
  const finds = fc.asyncProperty(sectors, async (count) => {
    const result = await testCapacity(wrapping(new MemoryDisk(count * 512), 8 * GiB), false, task);
    expect(result).toMatchObject({ ok: false, verdict: 'wraps', realSize: count * 512 });
  });
  await fc.assert(finds, { seed: 4, numRuns: 7, examples: [[(4 * GiB) / 512], [(8 * GiB) / 512 - 1]] });
});

test('finds the real size of an "8 GB" card that drops what lies past 3.8 GB, behind a cache', async () => {
  const real = 927_734 * 4 * KiB;
  const result = await testCapacity(caching(dropping(new MemoryDisk(real), 8e9), 16 * MiB), false, task);
  expect(result).toMatchObject({ ok: false, verdict: 'drops', realSize: real });
  expect(result.message).toBe(
    'It is a fake: it claims 7.45 GiB but holds 3.54 GiB, and what is written beyond that is lost. Do not use it.',
  );
});

test('sees through a fake that keeps all the excess in one page', async () => {
  const result = await testCapacity(crowding(new MemoryDisk(GiB + 300 * KiB), 4 * GiB, 4 * KiB), false, task);
  expect(result).toMatchObject({ ok: false, realSize: GiB + 300 * KiB });
});

test.each([
  ['wraps', wrapping],
  ['drops', dropping],
])('measures a fake that %s within its first few MiB', async (verdict, fake) => {
  const result = await testCapacity(fake(new MemoryDisk(5 * MiB), GiB), false, task);
  expect(result).toMatchObject({ verdict, realSize: 5 * MiB });
});

test('samples a drive that claims 2 TiB with half a GiB and some four thousand scattered writes', async () => {
  const controller = new AbortController();
  let total = 0;
  const onProgress = (progress) => {
    total = progress.total;
    controller.abort();
  };
  const testing = testCapacity(new MemoryDisk(2 * TiB), false, { ...task, signal: controller.signal, onProgress });
  await expect(testing).rejects.toThrow(Cancelled);
  expect(total / 2).toBe(512 * MiB + 4096 * 4 * KiB);
});

test('finds one wrong bit in the full test, which sampling does not promise to', async () => {
  const disk = () => corrupting(new MemoryDisk(48 * MiB), 41 * MiB + 9000);
  expect(await testCapacity(disk(), false, task)).toMatchObject({ ok: true, full: false });
  const result = await testCapacity(disk(), true, task);
  expect(result).toMatchObject({ ok: false, verdict: 'damaged', realSize: 41 * MiB + 8704, testedBytes: 48 * MiB });
});

test('takes a wrong bit in the offset that a sector carries for damage, not for a wrapped address', async () => {
  const result = await testCapacity(corrupting(new MemoryDisk(4 * MiB), MiB + 10), true, task);
  expect(result.verdict).toBe('damaged');
});

test('counts the real size of a wrapping fake in the full test', async () => {
  const result = await testCapacity(wrapping(new MemoryDisk(11 * MiB + 512), 40 * MiB), true, task);
  expect(result).toMatchObject({ verdict: 'wraps', full: true, realSize: 11 * MiB + 512 });
});

test('is not fooled by what an earlier test left on a drive that now ignores writes', async () => {
  const disk = new MemoryDisk(4 * MiB);
  expect((await testCapacity(disk, true, task)).ok).toBe(true);
  disk.write = async () => {};
  expect(await testCapacity(disk, true, task)).toMatchObject({ ok: false, realSize: 0 });
});
