import { setImmediate as nextTurn } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MiB, roundUp } from '../../../core/base/sizes';
import { contentOfBytes } from '../../../core/disk/content';
import { readBytes } from '../../../core/disk/disk';
import { streamExtents } from '../../../core/write/stream';
import { MemoryDisk } from '../../rigs/memory-disk';
import { seededBytes, sha256 } from '../../rigs/tools';

const amount = fc.oneof(fc.nat(3000), fc.nat(5 * MiB));

test('puts each extent in its place, pads it with zeros, and touches no gap that is to be kept', async () => {
  const shapes = fc.array(fc.record({ gap: amount, size: amount }), { maxLength: 4 });
  const property = fc.asyncProperty(shapes, fc.constantFrom(512, 4096), async (planned, sectorSize) => {
    let end = 0;
    const files = planned.map(({ gap, size }, index) => {
      const offset = end + roundUp(gap, sectorSize);
      end = offset + roundUp(size, sectorSize);
      return { offset, bytes: seededBytes(size, index), path: `/${index}` };
    });
    const expected = Buffer.alloc(end, 0xff);
    const disk = new MemoryDisk(end, sectorSize);
    await disk.write(expected, 0);
    for (const { offset, bytes } of files)
      Buffer.concat([bytes], roundUp(bytes.length, sectorSize)).copy(expected, offset);

    const extents = files.map(({ offset, bytes, path }) => ({ offset, path, content: contentOfBytes(path, bytes) }));
    const digests = await streamExtents(disk, extents, () => {}, 'kept');

    expect((await readBytes(disk, 0, end)).equals(expected)).toBe(true);
    expect([...digests]).toEqual(files.map(({ path, bytes }) => [path, sha256(bytes)]));
  });
  await fc.assert(property, { seed: 1, numRuns: 30 });
});

test('writes three thousand small files as three ascending writes', async () => {
  const disk = new MemoryDisk(16 * MiB);
  const content = contentOfBytes('small', seededBytes(100));
  await streamExtents(
    disk,
    Array.from({ length: 3000 }, (_, index) => ({ offset: index * 4096, content })),
    () => {},
    'free',
  );
  expect(disk.log.map((write) => write !== 'flush' && write.offset)).toEqual([0, 4 * MiB, 8 * MiB]);
});

test('starts the next write while it is still reading contents that never wait', async () => {
  const small = contentOfBytes('small', seededBytes(100));
  let opened = 0;
  const open = () => {
    opened += 1;
    return small.open();
  };
  const large = { offset: 0, content: contentOfBytes('large', Buffer.alloc(8 * MiB)) };
  const many = Array.from({ length: 500 }, (_, index) => ({
    offset: 8 * MiB + index * 4096,
    content: { ...small, open },
  }));
  const disk = new MemoryDisk(16 * MiB);
  const openedAtEachWrite: number[] = [];
  disk.write = async () => {
    openedAtEachWrite.push(opened);
    await nextTurn();
  };

  await streamExtents(disk, [large, ...many], () => {}, 'free');
  expect(openedAtEachWrite).toHaveLength(3);
  expect(openedAtEachWrite[1]).toBeLessThan(50);
});

test('stops at the first write that fails', async () => {
  const disk = new MemoryDisk(64 * MiB);
  let attempts = 0;
  disk.write = async () => {
    attempts++;
    throw new Error('broken');
  };
  const extents = [{ offset: 0, content: contentOfBytes('large', Buffer.alloc(40 * MiB)) }];
  await expect(streamExtents(disk, extents, () => {}, 'free')).rejects.toThrow('broken');
  expect(attempts).toBe(1);
});
