import { truncateSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { MiB } from '../../../core/base/sizes';
import { PartitionType } from '../../../core/formats/gpt/table';
import { exportRecipe } from '../../../core/jobs/export';
import {
  bytesAt,
  flipByte,
  fsckFindings,
  type ListedPartition,
  partitionsOf,
  readFromStick,
  volumeAt,
  writeToStick,
} from '../../rigs/judges';
import { run, sha256 } from '../../rigs/tools';
import { makeWindowsIso } from '../../rigs/windows-iso';
import { releases } from './scenarios';
import { failuresOf, imageOf, messagesOf, smallIso, update } from './sticks';

const folder = releases();
const tool = { id: 'tool', efi: 'tool.efi' };
const iso = (id: string) => ({ id, iso: smallIso(id) });
const [a, b, c] = [iso('a'), iso('b'), iso('c')];
const ROOMY = { size: 160 * MiB };

const partition = (image: string, index: number) => partitionsOf(image)[index] as ListedPartition;
const snapshot = (image: string, listed: ListedPartition) => ({
  ...listed,
  sha256: sha256(bytesAt(image, listed.offset, listed.size)),
});

test.each(['the export', 'the first recipe'])(
  'adding one ISO to %s and removing another leaves the rest alone',
  async (from) => {
    const entries = [a, { ...b, menu: [{ item: 'safe-mode', title: 'Safe' }] }];
    const image = await imageOf(folder, { entries }, ROOMY);
    const kept = snapshot(image, partition(image, 2));
    const recipe = from === 'the export' ? await exportRecipe({ path: image }) : { entries };
    expect((await update(image, folder, recipe)).changes).toEqual([]);

    const { changes, report } = await update(image, folder, { entries: [...recipe.entries.slice(1), c] });
    expect(changes.slice(0, 2)).toEqual([
      { kind: 'remove', message: 'Remove a.iso and its partition (1 MiB).', destroys: true },
      { kind: 'add', message: 'Add c.iso in a new partition (1 MiB).' },
    ]);
    expect(changes).toHaveLength(4);
    expect([report.ok, fsckFindings(image)]).toEqual([true, []]);
    expect(run('sgdisk', ['-v', image])).toContain('No problems found');
    expect(snapshot(image, partition(image, 1))).toEqual(kept);
    const added = partition(image, 2);
    run('cmp', ['-n', run('stat', ['-c%s', c.iso]).trim(), '-i', `0:${added.offset}`, c.iso, image]);
    expect(readFromStick(image, '/loader/entries/c.conf')).toContain(added.guid);
  },
);

test('ticks another item of an ISO that is on the stick, without its file', async () => {
  const image = await imageOf(folder, { entries: [a] }, ROOMY);
  const [entry] = (await exportRecipe({ path: image })).entries;
  const { changes, report } = await update(image, folder, {
    entries: [{ ...entry, id: 'a', menu: [{ item: 'safe-mode' }] }],
  });
  expect([changes.length, report.ok]).toEqual([1, true]);
  expect(readFromStick(image, '/loader/entries/a-safe-mode.conf')).toMatch(/linux \/boot\/a\/vmlinuz\n.*nomodeset/s);
});

test("options that were added to an ISO's entry by hand stay as they were written", async () => {
  const image = await imageOf(folder, { entries: [a] });
  const edited = readFromStick(image, '/loader/entries/a.conf').replace(/^options .*/m, '$& toram');
  writeToStick(image, '/loader/entries/a.conf', edited);
  expect((await update(image, folder, await exportRecipe({ path: image }))).report.ok).toBe(true);
  expect(readFromStick(image, '/loader/entries/a.conf')).toBe(edited);
});

test('a damaged partition goes on failing, and no kernel is taken from it', async () => {
  const image = await imageOf(folder, { entries: [a] }, ROOMY);
  flipByte(image, partition(image, 1).offset + 100);
  const { entries } = await exportRecipe({ path: image });
  const { report } = await update(image, folder, { entries: [...entries, b] });
  expect(failuresOf(report)).toEqual(['The partition of a.iso has changed since it was written.']);
  run('mdel', ['-i', volumeAt(image), '::/boot/a/vmlinuz']);
  await expect(update(image, folder, { entries })).rejects.toThrow(/nothing will be copied from it/);
});

test('the boot partition is basic data for as long as Windows is on the stick', async () => {
  const windows = { id: 'windows', iso: makeWindowsIso({ bootFile: join(folder, 'tool.efi') }) };
  const image = await imageOf(folder, { entries: [tool] }, ROOMY);
  expect((await update(image, folder, { entries: [tool, windows] })).report.ok).toBe(true);
  expect([partition(image, 0).type, fsckFindings(image, partition(image, 1))]).toEqual([PartitionType.basicData, []]);
  for (const recipe of [await exportRecipe({ path: image }), { entries: [tool, windows] }]) {
    expect((await update(image, folder, recipe)).changes).toEqual([]);
  }
  expect((await update(image, folder, { entries: [tool] })).report.ok).toBe(true);
  expect(partitionsOf(image).map(({ type }) => type)).toEqual([PartitionType.esp]);
});

test('never touches a data partition, also when the recipe leaves it out or needs its room', async () => {
  const image = await imageOf(folder, { entries: [tool, a], data: { label: 'MINE' } }, ROOMY);
  run('mcopy', ['-i', volumeAt(image, partition(image, 2).offset), join(folder, 'tool.efi'), '::']);
  const data = snapshot(image, partition(image, 2));
  await expect(update(image, folder, { entries: [tool, a, b] })).rejects.toThrow(/b.iso needs 1 MiB.*never shrunk/);
  const { warnings, report } = await update(image, folder, { entries: [tool, b] });
  expect([warnings, report.ok]).toEqual([[expect.stringContaining('data partition MINE stays')], true]);
  expect(snapshot(image, partitionsOf(image).find(({ guid }) => guid === data.guid) as ListedPartition)).toEqual(data);
  expect((await exportRecipe({ path: image })).data).toEqual({ label: 'MINE' });
});

test('works round a partition that another tool has made', async () => {
  const image = await imageOf(folder, { entries: [tool] }, ROOMY);
  run('sgdisk', ['-n', '2:0:+8M', '-c', '2:theirs', image]);
  const theirs = snapshot(image, partition(image, 1));
  expect((await update(image, folder, { entries: [tool, a], data: true })).report.ok).toBe(true);
  expect([snapshot(image, partition(image, 1)), fsckFindings(image, partition(image, 3))]).toEqual([theirs, []]);
  expect(run('sgdisk', ['-v', image])).toContain('No problems found');
});

test('an image that was copied to a larger drive can use the rest of it', async () => {
  const image = await imageOf(folder, { entries: [tool] });
  await expect(update(image, folder, { entries: [tool, a] })).rejects.toThrow(/no free space. Write .* larger --size/);
  truncateSync(image, ROOMY.size);
  expect((await update(image, folder, { entries: [tool, a] })).report.levels.readBack).toBe('pass');
  expect(run('sgdisk', ['-v', image])).toContain('No problems found');
});

test('will not give up the old ISO of an entry before the new one is whole', async () => {
  const image = await imageOf(folder, { entries: [tool, a] });
  const replace = update(image, folder, { entries: [tool, { ...b, id: 'a' }] });
  await expect(replace).rejects.toThrow(/Remove it in one update and add the new one in the next/);
  expect(messagesOf((await update(image, folder, { entries: [tool, b] })).changes)).toHaveLength(4);
});

test("refuses an ISO that does not match its publisher's digest, or for whose kernel there is no room", async () => {
  const image = await imageOf(folder, { entries: [tool], espSize: '34MiB' }, ROOMY);
  await expect(update(image, folder, { entries: [tool, { ...a, sha256: '0'.repeat(64) }] })).rejects.toThrow(
    /Download it again/,
  );
  const free = Number(/([\d ]+) bytes free/.exec(run('mdir', ['-i', volumeAt(image), '::']))?.[1]?.replaceAll(' ', ''));
  writeToStick(image, '/filler', Buffer.alloc(free - 2048));
  const before = run('cksum', [image]);
  await expect(update(image, folder, { entries: [tool, a] })).rejects.toThrow(/The boot volume is full/);
  expect(run('cksum', [image])).toBe(before);
});
