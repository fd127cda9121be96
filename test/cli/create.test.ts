import { spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  appendFileSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { GiB, MiB } from '../../core/base/sizes';
import { createStick } from '../../core/jobs/create';
import { loadRecipe } from '../../core/recipe/load';
import { bootproof, bootproofJson, CLI, factsProgram, makeStick, saveRecipe } from '../rigs/cli';
import { fsckFindings, partitionsOf, readFromStick, resize, volumeAt } from '../rigs/judges';
import { attachLoop } from '../rigs/loop';
import { scratch } from '../rigs/scratch';
import { attempt, run, seededBytes, sha256 } from '../rigs/tools';

const name = fc
  .stringMatching(/^[a-z0-9é日_][a-z0-9éß日 .+,_-]{0,30}[a-z0-9]$/)
  .filter((text) => !/^(con|prn|aux|nul|com\d|lpt\d)\b/.test(text));
const tree = fc.array(
  fc.record({
    folders: fc.array(fc.constantFrom('A', 'Long folder name', 'ü'), { maxLength: 3 }),
    name,
    size: fc.nat(70_000),
  }),
  {
    minLength: 60,
    maxLength: 120,
  },
);

describe.each([512, 4096])('with %d-byte sectors', (sectorSize) => {
  test.each([1, 2, 3])('sgdisk, fsck.fat, mtools and sha256sum accept the stick of random tree %d', (seed) => {
    const files = fc.sample(tree, { seed, numRuns: 1 })[0];
    const folder = scratch(
      Object.fromEntries(
        files.map((file) => [join('tree', ...file.folders, file.name), seededBytes(file.size, file.name)]),
      ),
    );
    mkdirSync(join(folder, 'tree/Empty'));
    const size = seed === 1 ? [] : ['--size', `${seed}GB`];
    const image = makeStick(folder, { files: [{ from: 'tree', to: '/tree' }] }, [
      '--sector-size',
      `${sectorSize}`,
      ...size,
    ]);

    // sgdisk takes the sector size from a device alone.
    const device = attachLoop(image, { sectorSize, readOnly: true });
    expect(run('sgdisk', ['-v', device.path])).toMatch(/^\s*No problems found/);
    const [esp] = partitionsOf(device.path);
    device.detach();
    expect(esp).toMatchObject({ offset: MiB, type: 'c12a7328-f81f-11d2-ba4b-00a0c93ec93b' });
    expect(fsckFindings(image, esp)).toEqual([]);

    const copy = scratch();
    run('mcopy', ['-s', '-i', volumeAt(image), '::*', copy]);
    expect(attempt('diff', ['-r', join(folder, 'tree'), join(copy, 'tree')])).toMatchObject({ status: 0, stdout: '' });
    expect(run('sha256sum', ['-c', 'bootproof/SHA256SUMS'], { cwd: copy })).toContain('EFI/BOOT/BOOTX64.EFI: OK');
  });
});

describe('an image', () => {
  test('is small by default, and sparse with room to grow when it is given a size', () => {
    expect(statSync(makeStick(scratch())).size).toBeLessThan(40 * MiB);
    const image = makeStick(scratch(), { data: true }, ['--size', '16 GiB']);
    expect(statSync(image).size).toBe(16 * GiB);
    expect(statSync(image).blocks * 512).toBeLessThan(4 * MiB);
    const [esp, data] = partitionsOf(image);
    expect([esp.size, data.size]).toEqual([2 * GiB, 14 * GiB - 2 * MiB]);
  });

  test('is the same byte for byte with SOURCE_DATE_EPOCH and a seed, whatever the time zone or the age of its files', () => {
    const folder = scratch({ 'tools/a.txt': 'a' });
    const recipe = saveRecipe(folder, { files: [{ from: 'tools', to: '/tools' }] });
    const make = (seed, TZ) => {
      const env = { SOURCE_DATE_EPOCH: '1700000000', TZ };
      expect(bootproof(['create', recipe, '--to', 'x.img', '--seed', seed, '--yes'], { cwd: folder, env }).status).toBe(
        0,
      );
      return sha256(readFileSync(join(folder, 'x.img')));
    };
    const first = make('one', 'UTC');
    utimesSync(join(folder, 'tools/a.txt'), 1e9, 1e9);
    expect(make('one', 'Asia/Tokyo')).toBe(first);
    expect(make('two', 'UTC')).not.toBe(first);
  });

  test('gets GUIDs of its own when several are written at once', () => {
    const folder = scratch();
    const { json } = bootproofJson(['create', saveRecipe(folder), '--to', 'a.img', '--to', 'b.img', '--seed', 's'], {
      cwd: folder,
    });
    expect(json.targets.map(({ ok }) => ok)).toEqual([true, true]);
    expect(partitionsOf(join(folder, 'a.img'))[0].guid).not.toBe(partitionsOf(join(folder, 'b.img'))[0].guid);
  });

  test('is not called verified when the read-back is skipped', () => {
    const folder = scratch();
    const { json } = bootproofJson(['create', saveRecipe(folder), '--to', join(folder, 'a.img'), '--no-verify']);
    expect(json).toMatchObject({ ok: true, levels: { readBack: 'skipped' }, checks: [{ status: 'skipped' }] });
  });
});

describe('an existing image stays as it was', () => {
  const prepare = () => {
    const folder = scratch({ 'old.img': 'precious', 'big.bin': '' });
    resize(join(folder, 'big.bin'), 3 * GiB);
    return {
      folder,
      image: join(folder, 'old.img'),
      recipe: saveRecipe(folder, { files: [{ from: 'big.bin', to: '/' }] }),
    };
  };
  const expectUntouched = (folder) => {
    expect(readFileSync(join(folder, 'old.img'), 'utf8')).toBe('precious');
    expect(readdirSync(folder).sort()).toEqual(['big.bin', 'old.img', 'recipe.json']);
  };

  test('without --yes', () => {
    const { folder, image, recipe } = prepare();
    expect(bootproof(['create', recipe, '--to', image])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('Add --yes'),
    });
    expectUntouched(folder);
  });

  test('after Ctrl-C', async () => {
    const { folder, image, recipe } = prepare();
    const child = spawn(process.execPath, [CLI, 'create', recipe, '--to', image, '--yes']);
    let stderr = '';
    child.stderr.on('data', (text) => {
      stderr += text;
      if (stderr.includes('Writing') && !child.killed) child.kill('SIGINT');
    });
    expect(await once(child, 'close')).toEqual([1, null]);
    expect(stderr).toContain(`Cancelled. ${image} is as it was.`);
    expectUntouched(folder);
  });

  test('when a source changes after the plan was made', async () => {
    const { folder, image, recipe } = prepare();
    writeFileSync(join(folder, 'big.bin'), 'short');
    const confirm = async () => appendFileSync(join(folder, 'big.bin'), 'er than before');
    const [outcome] = await createStick(await loadRecipe(recipe), [{ path: image }], { confirm });
    expect(outcome.error).toContain('big.bin changed while it was being read');
    expectUntouched(folder);
  });
});

describe('paths as people type them', () => {
  test('find files with backslashes, spaces, and accents composed or not', () => {
    const folder = scratch({ 'my tools/cafe\u0301/re\u0301sume\u0301.txt': 'decomposed', 'é.txt': 'composed' });
    const files = [
      { from: '.\\my tools\\café', to: '\\docs' },
      { from: 'e\u0301.txt', to: 'efi/notes/' },
    ];
    const image = makeStick(folder, { files });
    expect(readFromStick(image, '/docs/résumé.txt')).toBe('decomposed');
    expect(readFromStick(image, '/bootproof/SHA256SUMS')).toContain(`${sha256('composed')}  EFI/notes/é.txt\n`);
  });

  test('follow links to files and folders', () => {
    const folder = scratch({ 'real/a.txt': 'a', 'tools/b.txt': 'b' });
    symlinkSync('../real', join(folder, 'tools/folder'));
    symlinkSync('b.txt', join(folder, 'tools/link.txt'));
    const image = makeStick(folder, { files: [{ from: 'tools', to: '/' }] });
    expect([readFromStick(image, '/folder/a.txt'), readFromStick(image, '/link.txt')]).toEqual(['a', 'b']);
  });

  test('put a file that two entries share on the stick once, under a name that a command line can carry', () => {
    const folder = scratch({ 'my prögram.efi': readFileSync(factsProgram()) });
    const image = makeStick(folder, { entries: ['a', 'b'].map((id) => ({ id, efi: 'my prögram.efi' })) });
    expect(bootproofJson(['inspect', image]).json.entries.map(({ efi }) => efi)).toEqual(
      Array(2).fill('/boot/a/my_program.efi'),
    );
  });
});

describe('text as people paste it', () => {
  const stickWith = (entry) => {
    const folder = scratch();
    const recipe = saveRecipe(folder, { entries: [{ id: 'a', efi: factsProgram(), ...entry }] });
    const { stderr } = bootproof(['create', recipe, '--to', 'a.img'], { cwd: folder });
    return { stderr, config: readFromStick(join(folder, 'a.img'), '/loader/entries/a.conf') };
  };

  test('has the accents of a title composed, and no warning', () => {
    const { stderr, config } = stickWith({ title: 'Me\u0301moire', options: 'name="é" --quiet' });
    expect(config).toContain('title M\u00e9moire\n');
    expect(stderr).not.toContain('warning');
  });

  test.each([
    ['quiet\u00a0splash', 'Character 6 is a no-break'],
    ['name=\u201cx\u201d', 'Character 6 is a curly quote'],
    ['\u2013quiet', 'Character 1 is a typographic dash'],
    ['a\u200b', 'Character 2 is an invisible character'],
  ])('keeps the options %j as they are, with a warning', (options, warning) => {
    const { stderr, config } = stickWith({ options });
    expect(stderr).toContain(`warning: entries[0].options: ${warning}`);
    expect(config).toContain(`options ${options}\n`);
  });
});
