import { setImmediate as turn } from 'node:timers/promises';
import fc from 'fast-check';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { Cancelled } from '../../../core/base/errors';
import { KiB, MiB } from '../../../core/base/sizes';
import { DriveDisk } from '../../../core/drives/drive-disk';
import { systemError } from '../../../core/drives/retry';
import { MemoryDisk } from '../../rigs/memory-disk';
import { seededBytes } from '../../rigs/tools';
import { madeUpRawDrive } from './made-up-drives';

function open(changes: object = {}, mode: 'read' | 'erase' = 'erase', sectorSize = 512) {
  const raw = { ...madeUpRawDrive(new MemoryDisk(MiB, sectorSize)), ...changes };
  return { raw, disk: new DriveDisk(raw, { path: '/dev/stick', size: MiB, sectorSize }, mode) };
}

const sector = Buffer.alloc(512, 1);
const failing = (code: string) => vi.fn().mockRejectedValue(systemError(code, `write: ${code}`));

afterEach(() => void vi.useRealTimers());

test.each([512, 4096])('reads any range from a drive that moves only a few whole %i-byte sectors', async (size) => {
  const { disk, raw } = open({}, 'erase', size);
  const { read, write } = raw;
  raw.read = (into, offset) => read(into.subarray(0, 12 * KiB), offset);
  raw.write = (from, offset) => write(from.subarray(0, 20 * KiB), offset);
  const bytes = seededBytes(MiB);
  await disk.write(bytes, 0);
  const reads = fc.asyncProperty(fc.nat(MiB), fc.nat(200 * KiB), async (offset, length) => {
    const into = Buffer.alloc(Math.min(length, MiB - offset));
    await disk.read(into, offset);
    return into.equals(bytes.subarray(offset, offset + length));
  });
  await fc.assert(reads, { seed: 4, numRuns: 60 });
});

test('a drive that is open for reading is never asked to write or flush', async () => {
  const { disk, raw } = open({ write: vi.fn(), flush: vi.fn() }, 'read');
  await expect(disk.write(sector, 0)).rejects.toThrow('for reading only');
  await disk.flush();
  expect([raw.write.mock.calls, raw.flush.mock.calls]).toEqual([[], []]);
});

test('a passing error is tried again', async () => {
  const { disk, raw } = open({ write: failing('EBUSY').mockRejectedValueOnce(systemError('EINTR', '')) });
  raw.write.mockResolvedValueOnce(512);
  await disk.write(sector, 0);
  expect(raw.write).toHaveBeenCalledTimes(2);
});

test.concurrent.each([
  ['EBUSY', 5, 'reported an error (write: EBUSY) on a write at 4 KiB.'],
  ['EIO', 1, 'reported an I/O error on a write at 4 KiB. It may be worn out or fake'],
  ['EROFS', 1, 'is write-protected.'],
  ['ENOMEDIUM', 1, 'was unplugged.'],
])('%s is tried %i times and then explained', async (code, times, message) => {
  const { disk, raw } = open({ write: failing(code) });
  await expect(disk.write(sector, 4 * KiB)).rejects.toThrow(`/dev/stick ${message}`);
  expect(raw.write).toHaveBeenCalledTimes(times);
});

test.concurrent.each([
  ['EIO', failing('EIO')],
  ['ENXIO', failing('ENXIO')],
  ['ENOSPC', failing('ENOSPC')],
  ['a count of zero', async () => 0],
])('%s from a drive that the OS drops a moment later means that it was unplugged', async (_, write) => {
  const { disk } = open({ write, isPresent: vi.fn().mockResolvedValueOnce(true).mockResolvedValue(false) });
  await expect(disk.write(sector, 0)).rejects.toThrow(/^\/dev\/stick was unplugged\.$/);
});

test('a flush fails if the drive has gone, and not if it merely has no cache', async () => {
  await expect(open({ isPresent: async () => false }).disk.flush()).rejects.toThrow('was unplugged');
  await expect(open({ flush: failing('ENOTSUP') }).disk.flush()).resolves.toBeUndefined();
});

describe('a long write', () => {
  async function write40MiB(changes: object) {
    const { disk, raw } = open({ write: async (from) => from.length, ...changes });
    for (let count = 0; count < 40; count++) await disk.write(Buffer.alloc(MiB), 0);
    return { disk, raw };
  }

  test.each([
    [true, 1],
    [undefined, 0],
  ])('with flushesBesideWrites %s is flushed %i times on the way', async (flushesBesideWrites, times) => {
    const { raw } = await write40MiB({ flushesBesideWrites, flush: vi.fn(async () => {}) });
    expect(raw.flush).toHaveBeenCalledTimes(times);
  });

  test('fails at its end if a flush on the way did, though the OS tells of that only once', async () => {
    const flush = vi.fn(async () => {}).mockRejectedValueOnce(systemError('EIO', ''));
    const { disk } = await write40MiB({ flushesBesideWrites: true, flush });
    await expect(disk.flush()).rejects.toThrow('/dev/stick reported an I/O error while its cache was flushed.');
  });
});

describe('a request that hangs', () => {
  async function hanging() {
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    let answer = () => {};
    const { disk, raw } = open({ write: () => new Promise((resolve) => (answer = () => resolve(512))) });
    const ended = vi.fn();
    disk.write(sector, 0).then(ended, ended);
    await turn();
    return { disk, raw, ended, answer: () => answer() };
  }

  test('is waited for through a pause of 59 s', async () => {
    const { ended, answer } = await hanging();
    await vi.advanceTimersByTimeAsync(59_000);
    answer();
    await vi.advanceTimersByTimeAsync(120_000);
    expect(ended.mock.calls).toEqual([[undefined]]);
  });

  test('is given up after a minute, and the drive is closed once the OS lets go', async () => {
    const { disk, raw, ended, answer } = await hanging();
    await vi.advanceTimersByTimeAsync(60_000);
    expect(ended.mock.calls[0][0].message).toContain('/dev/stick has not answered for 60 s. Unplug it');
    await expect(disk.flush()).rejects.toThrow('has not answered');
    await disk.close();
    expect(raw.close).not.toHaveBeenCalled();
    answer();
    await turn();
    expect(raw.close).toHaveBeenCalledOnce();
  });

  test('is given up three seconds after a cancel', async () => {
    const { disk, ended } = await hanging();
    disk.giveUpOn(AbortSignal.abort());
    await vi.advanceTimersByTimeAsync(3000);
    expect(ended.mock.calls[0][0]).toEqual(new Cancelled('Cancelled. /dev/stick is not answering: unplug it.'));
  });
});
