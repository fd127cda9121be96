import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { bootproof, bootproofJson, factsProgram, saveRecipe } from '../rigs/cli';
import { initrdOf } from '../rigs/initrd';
import { readFromStick } from '../rigs/judges';
import { debian, vendorIso } from '../rigs/pairs';
import { linuxKernel } from '../rigs/pe';
import { scratch } from '../rigs/scratch';

const folder = scratch({ vmlinuz: linuxKernel(), 'initrd.gz': initrdOf(), 'notes.txt': 'hello', 'old.iso': 'mine' });
const at = (name: string) => join(folder, name);

test('files become entries in their order, with the signed menu that an ISO brings and the forecast first', () => {
  const image = join(scratch(), 'stick.img');
  const files = [vendorIso('debian', debian()), factsProgram(), factsProgram(), at('vmlinuz'), at('initrd.gz')];
  const { status, stderr, json } = bootproofJson(['create', ...files, '--to', image]);
  expect(status).toBe(0);
  expect(json.entries.map(({ id }) => id)).toEqual(['debian', 'machine-facts-x64', 'machine-facts-x64-2', 'linux']);
  expect(readFromStick(image, '/loader/entries/linux.conf')).toContain('initrd /boot/linux/initrd.gz');
  expect(stderr).toContain('Boots on a stock PC, with Secure Boot on: "debian"');
  expect(stderr).toMatch(/Needs Secure Boot off: .*"Linux"/);
});

test('files that bring no shim give a stick with the loader in front', () => {
  const { json } = bootproofJson(['create', 'vmlinuz', '--to', join(scratch(), 'stick.img')], { cwd: folder });
  expect(json.secureBoot.map(({ id }) => id)).toEqual(['x64', 'ia32', 'aa64', 'linux']);
});

test.each([
  [[at('initrd.gz')], 'Name its kernel too'],
  [[at('vmlinuz'), at('notes.txt')], 'is no ISO, kernel or EFI program'],
  [[at('vmlinuz'), saveRecipe(folder)], 'Name it alone'],
  [[at('missing.iso')], 'missing.iso cannot be read'],
])('%s is refused', (files, cause) => {
  const image = join(scratch(), 'stick.img');
  expect(bootproof(['create', ...files, '--to', image])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(cause),
  });
  expect(existsSync(image)).toBe(false);
});

test.each(['vmlinuz', 'initrd.gz', 'tool.efi', 'live.iso.xz'])('%s, named after --to, is not erased', (name) => {
  const late = scratch({
    'live.iso.xz': 'mine',
    vmlinuz: linuxKernel(),
    'initrd.gz': initrdOf(),
    'tool.efi': readFileSync(factsProgram()),
  });
  const before = readFileSync(join(late, name));
  const { status, stderr } = bootproof(['create', at('vmlinuz'), '--yes', '--to', 'stick.img', name], { cwd: late });
  expect([status, stderr]).toEqual([2, expect.stringContaining(`${name} follows --to, and would be erased`)]);
  expect(readFileSync(join(late, name))).toEqual(before);
});

test('a blank image and an earlier stick may follow --to, whatever their names', () => {
  const cwd = scratch({ 'blank.img': Buffer.alloc(4096) });
  const create = () =>
    bootproof(['create', at('vmlinuz'), '--yes', '--to', 'a.img', 'blank.img', 'initrd.img'], { cwd });
  expect(create().status).toBe(0);
  expect(create().status).toBe(0);
});

test('an ISO that is named after --to is not erased', () => {
  const { status, stderr } = bootproof(['create', at('vmlinuz'), '--yes', '--to', at('stick.img'), at('old.iso')]);
  expect([status, stderr]).toEqual([2, expect.stringContaining('would be erased')]);
});
