import { setImmediate as turn } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import { MiB } from '../../../core/base/sizes';
import { WriteBehind } from '../../../core/disk/write-behind';

/** A cache whose flushes end when the test says so. */
function slowCache() {
  const flushes = [];
  const behind = new WriteBehind(() => new Promise((end, fail) => flushes.push({ end, fail })));
  return { behind, flushes };
}

test('writes go on during a flush, until they are 256 MiB ahead of it', async () => {
  const { behind, flushes } = slowCache();
  await behind.wrote(32 * MiB);
  await behind.wrote(255 * MiB);
  const wrote = vi.fn();
  behind.wrote(MiB).then(wrote);
  await turn();
  expect([flushes.length, wrote.mock.calls.length]).toEqual([1, 0]);

  flushes[0].end();
  await turn();
  expect([flushes.length, wrote.mock.calls.length]).toEqual([2, 1]);
});

test('a flush that began before the last write does not count for it', async () => {
  const { behind, flushes } = slowCache();
  await behind.wrote(32 * MiB);
  await behind.wrote(512);
  const flushed = vi.fn();
  behind.flush().then(flushed);
  await turn();
  flushes[0].end();
  await turn();
  expect(flushed).not.toHaveBeenCalled();

  flushes[1].end();
  await turn();
  expect(flushed).toHaveBeenCalled();
});
