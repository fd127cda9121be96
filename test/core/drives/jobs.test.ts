import { once } from 'node:events';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { KiB, MiB } from '../../../core/base/sizes';
import type { Disk } from '../../../core/disk/disk';
import { currentAdapter } from '../../../core/drives/current-adapter';
import { systemError } from '../../../core/drives/retry';
import { createStick } from '../../../core/jobs/create';
import { flashImage } from '../../../core/jobs/flash';
import { restoreDrives } from '../../../core/jobs/restore';
import { testDrives } from '../../../core/jobs/test-drive';
import { verifyStick } from '../../../core/jobs/verify';
import { loadRecipe } from '../../../core/recipe/load';
import { saveRecipe } from '../../rigs/cli';
import { MemoryDisk } from '../../rigs/memory-disk';
import { corrupting, dropping, wrapping } from '../../rigs/misbehaving-disk';
import { scratch } from '../../rigs/scratch';
import { seededBytes } from '../../rigs/tools';
import { madeUpRawDrive } from './made-up-drives';
import { MadeUpLinux } from './made-up-linux';

// Whole jobs, on made-up drives of a made-up machine.
vi.mock('../../../core/drives/current-adapter');

const SIZE = 80 * MiB;
const folder = scratch({ 'data.bin': seededBytes(9 * MiB) });
const recipe = await loadRecipe(saveRecipe(folder, { files: [{ from: 'data.bin', to: '/' }] }));

function plugIn(...disks: Disk[]) {
  const machine = new MadeUpLinux().disk('system', 'sata').mount('/', '/dev/system1');
  const raws = disks.map(madeUpRawDrive);
  const targets = disks.map(({ size }, index) => {
    machine.disk(`stick-${'abc'[index]}`, 'usb', { size: size / 512 });
    return { path: `/dev/stick-${'abc'[index]}` };
  });
  const awake = new Set();
  const open = vi.fn((drives) => drives.map(async ({ path }) => raws['abc'.indexOf(path.at(-1))]));
  const keepAwake = () => {
    const release = () => void awake.delete(release);
    awake.add(release);
    return release;
  };
  const adapter = { inventory: () => machine.inventory(), access: async () => ({ open, keepAwake }) };
  vi.mocked(currentAdapter).mockReturnValue(adapter);
  return { machine, raws, targets, open, awake };
}

describe('the question says what to answer when macOS cannot read the drive', () => {
  const image = join(folder, 'data.bin');
  const flash = (targets, options) => flashImage(image, targets, options);

  test.each([
    ['a flash', 'darwin', true, flash],
    ['a test', 'darwin', true, testDrives],
    ['a restore', 'darwin', false, restoreDrives],
    ['a flash to a file', 'darwin', false, (_, options) => flash([{ path: join(folder, 'copy.img') }], options)],
    ['a flash', 'linux', false, flash],
  ])('before %s on %s: %s', async (_, platform, isWarned, job) => {
    const { targets } = plugIn(new MemoryDisk(SIZE));
    const pretence = vi.spyOn(process, 'platform', 'get').mockReturnValue(platform as NodeJS.Platform);
    onTestFinished(() => pretence.mockRestore());
    const confirm = vi.fn().mockRejectedValue(new Error('No.'));
    await expect(job(targets, { confirm })).rejects.toThrow('No.');
    const [, warnings] = confirm.mock.calls[0];
    expect(warnings.join().includes('choose Ignore')).toBe(isWarned);
  });
});

describe('a drive that lies is caught', () => {
  test.each([
    ['wraps inside the contents', () => wrapping(new MemoryDisk(8 * MiB), SIZE)],
    ['drops what lies past its real end', () => dropping(new MemoryDisk(8 * MiB), SIZE)],
    ['drops only what lies beyond the contents', () => dropping(new MemoryDisk(64 * MiB), SIZE)],
    ['wraps only beyond the contents', () => wrapping(new MemoryDisk(64 * MiB), SIZE)],
    ['changes one bit of a file', () => corrupting(new MemoryDisk(SIZE), 7 * MiB + 77)],
    ['changes one bit of the FAT', () => corrupting(new MemoryDisk(SIZE), MiB + 200 * KiB)],
    ['changes one bit of the table', () => corrupting(new MemoryDisk(SIZE), 1024 + 40)],
    ['changes one bit of the backup table', () => corrupting(new MemoryDisk(SIZE), SIZE - 512 + 60)],
  ])('by create, when it %s', async (_, disk) => {
    const { targets } = plugIn(disk());
    expect(await createStick(recipe, targets)).toMatchObject([{ ok: false }]);
  });

  test('by create, when it ignores every write and still holds an older stick of the same recipe', async () => {
    const disk = new MemoryDisk(SIZE);
    const { targets } = plugIn(disk);
    expect(await createStick(recipe, targets)).toMatchObject([{ ok: true }]);
    disk.write = async () => {};
    expect(await createStick(recipe, targets)).toMatchObject([{ ok: false }]);
  });

  test('by restore', async () => {
    const { targets } = plugIn(corrupting(new MemoryDisk(SIZE), MiB + 40));
    const [{ ok, result }] = await restoreDrives(targets);
    expect([ok, result?.message]).toEqual([false, expect.stringContaining('did not keep what was written')]);
  });

  test('by test-drive, beside a genuine one', async () => {
    const { targets } = plugIn(wrapping(new MemoryDisk(48 * MiB), SIZE), new MemoryDisk(SIZE));
    expect(await testDrives(targets)).toMatchObject([
      { ok: false, result: { verdict: 'wraps', realSize: 48 * MiB } },
      { ok: true, result: { realSize: SIZE } },
    ]);
  });
});

test('the drive stays open and the computer awake through the read-back, and no longer', async () => {
  const { targets, raws, awake, open } = plugIn(new MemoryDisk(SIZE));
  const states = new Set();
  const onProgress = ({ phase }) => states.add([phase, awake.size, raws[0].close.mock.calls.length].join());
  await createStick(recipe, targets, { onProgress });
  expect([...states]).toEqual(['writing,1,0', 'verifying,1,0']);
  expect([awake.size, raws[0].close.mock.calls.length, open.mock.calls.length]).toEqual([0, 1, 1]);
});

test('progress never runs ahead of the bytes that the drive has taken', async () => {
  const disk = new MemoryDisk(SIZE);
  const taken = () => disk.log.reduce((sum, step) => sum + (step === 'flush' ? 0 : step.bytes.length), 0);
  const leads: number[] = [];
  const onProgress = ({ phase, done }) => phase === 'writing' && done > 0 && leads.push(done - taken());
  await createStick(recipe, plugIn(disk).targets, { onProgress });
  expect(leads.length).toBeGreaterThan(0);
  expect(Math.max(...leads)).toBeLessThanOrEqual(0);
});

test('one refused drive stops the job before any is opened, and so does a "no"', async () => {
  const { targets, open } = plugIn(new MemoryDisk(SIZE));
  await expect(createStick(recipe, [...targets, { path: '/dev/system' }])).rejects.toThrow('the running system');
  const confirm = vi.fn().mockRejectedValue(new Error('No.'));
  await expect(createStick(recipe, targets, { confirm })).rejects.toThrow('No.');
  expect(open).not.toHaveBeenCalled();
});

test('a drive that became part of the system while the question was open is refused', async () => {
  const { targets, open, machine } = plugIn(new MemoryDisk(SIZE));
  const confirm = async () => void machine.mount('/home', '/dev/stick-a1');
  const [outcome] = await restoreDrives(targets, { confirm });
  expect(outcome).toMatchObject({ untouched: true, error: expect.stringContaining('holds the running system') });
  expect(open.mock.calls.flatMap(([drives]) => drives)).toEqual([]);
});

test.each([
  ['writing', 'is only partly written and will not boot: write it again, or restore it.', false],
  ['verifying', 'was written in full but not checked: verify it before you rely on it.', true],
])('a cancel while %s gives the true state, and lets go of the drive', async (at, state, whole) => {
  const { targets, raws, awake } = plugIn(new MemoryDisk(SIZE));
  const controller = new AbortController();
  const onProgress = ({ phase }) => whole && phase === at && controller.abort();
  const { write } = raws[0];
  raws[0].write = (from, offset) => write(from, offset).finally(() => !whole && offset > MiB && controller.abort());
  const [outcome] = await createStick(recipe, targets, { signal: controller.signal, onProgress });
  expect(outcome).toMatchObject({ cancelled: true, error: `Cancelled. /dev/stick-a ${state}` });
  expect([raws[0].close.mock.calls.length, awake.size]).toEqual([1, 0]);
  expect((await verifyStick(targets[0])).ok).toBe(whole);
});

test('a drive that is pulled during the read-back is called unplugged, not bad', async () => {
  const { targets, raws } = plugIn(new MemoryDisk(SIZE));
  const pull = { read: () => Promise.reject(systemError('EIO', 'read')), isPresent: async () => false };
  const onProgress = ({ phase }) => phase === 'verifying' && Object.assign(raws[0], pull);
  const [{ error }] = await createStick(recipe, targets, { onProgress });
  expect(error).toMatch(/^\/dev\/stick-a was unplugged\. \/dev\/stick-a was written in full but not checked/);
});

test('a cancel during the prompt ends at once, and a drive that arrives later is closed unwritten', async () => {
  const disk = new MemoryDisk(SIZE);
  const { targets, raws, open } = plugIn(disk);
  const controller = new AbortController();
  let grant = () => {};
  open.mockImplementation(() => {
    queueMicrotask(() => controller.abort());
    return [new Promise((resolve) => (grant = () => resolve(raws[0])))];
  });
  const [outcome] = await restoreDrives(targets, { signal: controller.signal });
  expect(outcome.error).toBe('Cancelled. Nothing was written to /dev/stick-a.');
  grant();
  await expect.poll(() => raws[0].close.mock.calls.length).toBe(1);
  expect(disk.log).toEqual([]);
});

test('drives are written side by side behind one prompt, and one can be cancelled alone', async () => {
  const { targets, raws, open } = plugIn(new MemoryDisk(SIZE), new MemoryDisk(SIZE));
  const first = new AbortController();
  const secondDone = once(first.signal, 'abort');
  const { write } = raws[0];
  raws[0].write = (from, offset) => secondDone.then(() => write(from, offset));
  const onOutcome = () => first.abort();
  const outcomes = await restoreDrives([{ ...targets[0], signal: first.signal }, targets[1]], { onOutcome });
  expect(outcomes).toMatchObject([{ ok: false, cancelled: true }, { ok: true }]);
  expect(open).toHaveBeenCalledOnce();
});
