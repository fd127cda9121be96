import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FormatError, Refusal } from '../../../../core/base/errors';
import { MiB } from '../../../../core/base/sizes';
import { checkFat } from '../../../../core/formats/fat/check';
import { FatEditor } from '../../../../core/formats/fat/editor';
import { clusterOffset } from '../../../../core/formats/fat/geometry';
import { foldName } from '../../../../core/formats/fat/names';
import { openFat } from '../../../../core/formats/fat/volume';
import { streamExtents } from '../../../../core/write/stream';
import type { MemoryDisk } from '../../../rigs/memory-disk';
import { powerCuts } from '../../../rigs/power-cuts';
import { run, seededBytes } from '../../../rigs/tools';
import {
  damagedCopy,
  digestsOf,
  digestsThroughMtools,
  digestsThroughReader,
  type Files,
  fsck,
  patch,
  randomDamage,
  randomFiles,
  saveDisk,
  TIME,
  treeOf,
  volumeInMemory,
} from './volumes';

async function edited(disk: MemoryDisk, plan: (editor: FatEditor) => Promise<unknown>) {
  const editor = await FatEditor.open(await openFat(disk), { time: TIME });
  await plan(editor);
  await editor.settleBootSectors();
  await editor.finish();
  for (const step of editor.steps) {
    await streamExtents(disk, step, () => {}, 'kept');
    await disk.flush();
  }
  return disk;
}

const put = (files: Files) => treeOf(files).files;

test.each([512, 4096])(
  'random edits leave what fsck.fat and mtools expect, with %i-byte sectors',
  async (sectorSize) => {
    const rounds = fc.array(fc.tuple(randomFiles, fc.integer({ min: 2, max: 4 })), { minLength: 3, maxLength: 3 });
    await fc.assert(
      fc.asyncProperty(randomFiles, rounds, async (first, changes) => {
        const files = { ...first };
        const disk = await edited(await volumeInMemory(treeOf(first), { sectorSize }), async (editor) => {
          for (const [fresh, every] of changes) {
            const paths = Object.keys(files);
            const remove = paths.filter((_, index) => index % every === 0);
            const taken = new Set(paths.map(foldName));
            const written = Object.fromEntries([
              ...paths.filter((_, index) => index % every === 1).map((path) => [path, seededBytes(every * 700, path)]),
              ...Object.entries(fresh).filter(([path]) => !taken.has(foldName(path)) && !path.includes('~')),
            ]);
            await editor.edit({ put: put(written), remove });
            for (const path of remove) delete files[path];
            Object.assign(files, written);
          }
        });
        const image = saveDisk(disk);
        expect(fsck(image)).toEqual([]);
        expect(digestsThroughMtools(image)).toEqual(digestsOf(files));
      }),
      { seed: sectorSize, numRuns: 6, endOnFailure: true },
    );
  },
);

test('after a power cut each file is old or new, and the next edit leaves fsck.fat clean', async () => {
  // With 512-byte clusters these names straddle sectors, and their folders have to grow.
  const long = (index: number) => `/dir/${'long name '.repeat(index)}${index}.txt`;
  const old = { [long(9)]: 'stays', [long(12)]: 'goes', [long(14)]: 'old', '/gone/too': 'goes' };
  const written = {
    [long(14)]: seededBytes(3000),
    [long(24)]: 'a',
    [long(7)]: 'b',
    '/new/deep/file': 'c',
    '/empty': '',
  };
  const base = await volumeInMemory(treeOf(old));
  const { log } = await edited(base.clone(), async (editor) => {
    await editor.edit({ put: put(written), remove: [long(12), '/gone', '/gone/too'] });
    await editor.relabel('Other');
  });

  const [before, after] = [digestsOf(old), digestsOf({ [long(9)]: 'stays', ...written })];
  let untidy = 0;
  for await (const { name, disk } of powerCuts(base, log, 12)) {
    const found = await digestsThroughReader(disk);
    for (const path of Object.keys({ ...before, ...after, ...found })) {
      expect([before[path], after[path]], `${path} ${name}`).toContain(found[path]);
    }
    if ((await checkFat(await openFat(disk))).length > 0) untidy++;
    const mended = await edited(disk, (editor) => editor.edit({ put: put({ [long(20)]: 'later' }) }));
    expect(await digestsThroughReader(mended), name).toEqual({ ...found, ...digestsOf({ [long(20)]: 'later' }) });
    expect(fsck(saveDisk(mended)), name).toEqual([]);
  }
  expect(untidy).toBeGreaterThan(40);
});

test('labels a volume that had no label, and clears the flags of an unclean unmount', async () => {
  const disk = await volumeInMemory(treeOf({ '/a': 'a' }), { label: '' });
  await patch(disk, 65, (at) => at.writeUInt8(1));
  const image = saveDisk(await edited(disk, (editor) => editor.relabel('New name')));
  expect(run('fatlabel', [image])).toBe('NEW NAME\n');
  expect(fsck(image)).toEqual([]);
});

test('does not bring back what lay behind the end of a folder', async () => {
  const disk = await volumeInMemory(treeOf({ '/A': 'a' }));
  const { geometry } = await openFat(disk);
  await patch(disk, clusterOffset(geometry, 2) + 3 * 32, (at) => at.write('GHOST      '));
  await edited(disk, (editor) => editor.edit({ put: put({ '/B': 'b' }) }));
  expect(Object.keys(await digestsThroughReader(disk))).toEqual(['/A', '/B']);
});

test('adds ten thousand similar names to a folder that has as many, some of them shaped like short names', async () => {
  const named = (nameOf: (index: number) => string) =>
    Object.fromEntries(Array.from({ length: 5000 }, (_, index) => [`/p/${nameOf(index)}`, '']));
  const old = { ...named((index) => `holiday ${index}.jpg`), ...named((index) => `A~${index}`) };
  const added = { ...named((index) => `holiday ${index}b.jpg`), ...named((index) => `B~${index}`) };
  const disk = await edited(await volumeInMemory(treeOf(old)), (editor) => editor.edit({ put: put(added) }));
  expect(await checkFat(await openFat(disk))).toEqual([]);
  const listed = run('mdir', ['-b', '-i', saveDisk(disk), '::/p']).replaceAll('::', '');
  expect(listed.trim().split('\n')).toEqual(Object.keys({ ...old, ...added }));
});

test('writes only the sectors of a file that differ', async () => {
  const bytes = seededBytes(100_000);
  const disk = (await volumeInMemory(treeOf({ '/list': bytes }))).clone();
  await edited(disk, (editor) => editor.overwrite('/list', bytes.fill(0, 99_990)));
  expect(await digestsThroughReader(disk)).toEqual(digestsOf({ '/list': bytes }));
  expect(disk.log.filter((write) => write !== 'flush' && write.offset >= MiB)).toEqual([
    expect.objectContaining({ bytes: expect.objectContaining({ length: 512 }) }),
  ]);
});

test.each([
  [{ '/big': Buffer.alloc(34 * MiB) }, /too little free space/],
  [{ '/A long name/inside': '' }, /is a file, so it cannot become a folder/],
  [{ '/dir': '' }, /is a folder, so it cannot become a file/],
  [{ '/alongn~1': '' }, /is the short name of another file/],
  [{ '/a:b': '' }, /does not allow ":"/],
])('refuses an edit that cannot be made (%#)', async (files, message) => {
  const disk = await volumeInMemory(treeOf({ '/A long name': 'a', '/dir/file': '' }));
  await expect(edited(disk, (editor) => editor.edit({ put: put(files) }))).rejects.toThrow(message);
});

test('refuses a volume whose FATs differ about a file, since it cannot know which is right', async () => {
  const disk = await volumeInMemory(treeOf({ '/file': seededBytes(2000) }));
  await patch(disk, (await openFat(disk)).geometry.fatOffsets[0] + 3 * 4, (at) => at.writeUInt8(5));
  await expect(edited(disk, async () => {})).rejects.toThrow('The FATs differ in the chain of clusters of /file.');
});

test('a volume with random damage is refused untouched, or edited with no harm to any file', async () => {
  const sound = await volumeInMemory(
    treeOf({ '/dir/a long name': seededBytes(1500), '/dir/B': 'b', '/dir/sub/empty': '', '/in the root': 'r' }),
  );
  const added = { '/dir/another long name': seededBytes(3000, 'new'), '/new/file': 'n' };
  let edits = 0;
  const check = async (changes: [number[], number][]) => {
    const before = await damagedCopy(sound, changes);
    const disk = before.clone();
    const refusal = await edited(disk, (editor) => editor.edit({ put: put(added) })).catch((error) => error);
    if (refusal instanceof FormatError || refusal instanceof Refusal) return void expect(disk.log).toEqual([]);
    expect(refusal).toBe(disk);
    edits++;
    const digestsIn = async (one: MemoryDisk) => Object.values(await digestsThroughReader(one)).sort();
    expect(await digestsIn(disk)).toEqual([...(await digestsIn(before)), ...Object.values(digestsOf(added))].sort());
    expect((await checkFat(await openFat(disk))).filter(({ severity }) => severity === 'fail')).toEqual([]);
  };
  const damage = randomDamage((await openFat(sound)).geometry);
  await fc.assert(fc.asyncProperty(damage, check), { seed: 7, numRuns: 300, endOnFailure: true });
  expect(edits).toBeGreaterThan(30);
});
