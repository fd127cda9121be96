import { chmodSync, cpSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { GiB, MiB } from '../../core/base/sizes';
import { bootproof, bootproofJson, CLI, factsProgram, saveRecipe } from '../rigs/cli';
import { resize } from '../rigs/judges';
import { scratch } from '../rigs/scratch';
import { attempt, run } from '../rigs/tools';

const copying = (from: string, to = '/x') => ({ files: [{ from, to }] });

const folder = scratch({
  'notes.txt': 'This is no program.',
  'huge.bin': '',
  'large.bin': '',
  'forbidden/a:b.txt': '',
  'cases/Readme': '',
  'cases/README': '',
  'folders/Tools/a': '',
  'folders/tools/b': '',
  'ours/loader/entries/mine.conf': '',
  'loop/inner/file': '',
  'dangling/file': '',
  'pipes/file': '',
});
resize(join(folder, 'huge.bin'), 4 * GiB);
resize(join(folder, 'large.bin'), 100 * MiB);
symlinkSync('..', join(folder, 'loop/inner/up'));
symlinkSync('nowhere', join(folder, 'dangling/link'));
run('mkfifo', [join(folder, 'pipes/pipe')]);
cpSync(factsProgram(), join(folder, 'facts.efi'));

test.each([
  [
    'a missing file',
    { entries: [{ id: 'a', linux: 'facts.efi', initrd: ['initrd.gz'] }] },
    'entries[0].initrd[0]: "initrd.gz" was not found beside recipe.json.',
  ],
  ['an address', { entries: [{ id: 'a', iso: 'https://example.org/a.iso' }] }, 'Bootproof downloads nothing'],
  ['a mistyped file name', copying('note.txt'), 'Did you mean "notes.txt"?'],
  ['a file of 4 GiB', copying('huge.bin'), 'huge.bin is 4 GiB, and FAT32 holds only files under 4 GiB'],
  ['a name that FAT forbids', copying('forbidden'), '"/x/a:b.txt" cannot be on the stick'],
  ['two files equal but for case', copying('cases'), '/x/README and /x/Readme differ only in case'],
  ['two folders equal but for case', copying('folders'), '/x/Tools and /x/tools differ only in case'],
  ['a path that leaves the volume', copying('notes.txt', '../x'), 'leaves the volume'],
  ['a file in place of the loader', copying('notes.txt', '/efi/boot/bootx64.efi'), 'belongs to Bootproof'],
  ['a file in place of the manifest', copying('notes.txt', '/Bootproof/SHA256SUMS'), 'belongs to Bootproof'],
  ['a folder that brings config', copying('ours', '/'), '/loader/entries/mine.conf belongs to Bootproof'],
  ['a file in place of our folder', copying('notes.txt', '/loader'), 'Two things would be at /loader'],
  ['a link that loops', copying('loop'), 'inner/up is a link back to a folder that holds it'],
  ['a link to nothing', copying('dangling'), 'dangling/link cannot be read: it is a link to nothing'],
  ['a pipe', copying('pipes'), 'pipes/pipe is a device, pipe or socket'],
  [
    'a kernel that is no EFI program',
    { entries: [{ id: 'a', linux: 'notes.txt' }] },
    'entries[0].linux: notes.txt is not an EFI program',
  ],
  [
    'a program of another architecture than stated',
    { entries: [{ id: 'a', efi: 'facts.efi', architecture: 'aa64' }] },
    'is for x64, and the entry says aa64',
  ],
  [
    'a device tree that is none',
    { entries: [{ id: 'a', linux: 'facts.efi', devicetree: 'notes.txt' }] },
    'not a compiled device tree',
  ],
  ['a driver that is a program', { drivers: ['facts.efi'] }, 'drivers[0]: facts.efi is a program, not a driver'],
  [
    'a file of a stick that is not there',
    { entries: [{ id: 'a', efi: 'stick:/a.efi' }] },
    'names a file on an existing stick',
  ],
  [
    'options longer than the loader reads',
    { entries: [{ id: 'a', efi: 'facts.efi', options: 'x'.repeat(1e6) }] },
    'a.conf',
  ],
  ['a boot volume too small', { ...copying('large.bin'), espSize: '64M' }, /espSize: 64 MiB is \d+ MiB too little/],
])('refuses %s with exit 2, before anything is written', (_, recipe, cause) => {
  const output = scratch();
  const { status, stdout, stderr } = bootproof(['create', saveRecipe(folder, recipe), '--to', join(output, 'x.img')]);
  expect(stderr).toMatch(cause);
  expect({ status, stdout, lines: stderr.trim().split('\n').length, made: readdirSync(output) }).toEqual({
    status: 2,
    stdout: '',
    lines: 1,
    made: [],
  });
});

test('says by how much the contents do not fit, and that much more is enough', () => {
  const args = ['create', saveRecipe(folder, copying('large.bin')), '--to', join(scratch(), 'x.img'), '--size'];
  const { status, stderr } = bootproof([...args, '64M']);
  expect(status).toBe(2);
  const needed = 64 + Number(/: (\d+) MiB too little/.exec(stderr)[1]);
  expect(bootproof([...args, `${needed - 1}M`]).status).toBe(2);
  expect(bootproof([...args, `${needed}M`]).status).toBe(0);
});

test('names a file that the user may not read', () => {
  const own = scratch({ 'tools/secret.txt': 'x' });
  chmodSync(join(own, 'tools/secret.txt'), 0);
  const args = [CLI, 'create', saveRecipe(own, copying('tools')), '--to', join(own, 'x.img')];
  // Root reads everything until it gives up the right to.
  const limited = ['--bounding-set=-dac_override,-dac_read_search', process.execPath, ...args];
  const { status, stderr } = process.getuid() === 0 ? attempt('setpriv', limited) : attempt(process.execPath, args);
  expect(stderr).toContain('secret.txt cannot be read: you lack the permission');
  expect(status).toBe(2);
});

test('does not write over a file that the recipe reads', () => {
  const { status, stderr } = bootproof([
    'create',
    saveRecipe(folder, copying('notes.txt')),
    '--to',
    join(folder, 'notes.txt'),
    '--yes',
  ]);
  expect(stderr).toContain('one of the files that this job reads');
  expect([status, readFileSync(join(folder, 'notes.txt'), 'utf8')]).toEqual([2, 'This is no program.']);
});

test('lists every problem under its key in JSON', () => {
  const recipe = saveRecipe(folder, {
    entries: [
      { id: 'a', efi: 'no.efi' },
      { id: 'b', linux: 'notes.txt' },
    ],
  });
  const { status, json } = bootproofJson(['create', recipe, '--to', join(scratch(), 'x.img')]);
  expect([status, json.ok, json.problems.map(({ key }) => key)]).toEqual([
    2,
    false,
    ['entries[0].efi', 'entries[1].linux'],
  ]);
});

test.each([
  [['craete'], 'Did you mean create?'],
  [['create', 'r.json'], "required option '--to"],
  [['verify', 'x.img', '--arch', 'arm'], 'x64, ia32, aa64'],
  [['verify', 'no-such.img'], 'no-such.img cannot be opened: it was not found'],
  [['verify', '.'], 'is a folder'],
  [['create', 'no-such.json', '--to', 'x.img'], 'no-such.json cannot be read'],
])('answers %j with exit 2 and one JSON object', (args, cause) => {
  const { status, json } = bootproofJson(args, { cwd: scratch() });
  expect(json.error).toContain(cause);
  expect([status, json.ok]).toEqual([2, false]);
});
