import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { amendmentsTo } from '../../../core/jobs/amend';
import { recipeOfFiles } from '../../../core/jobs/recipe-of-files';
import { suggestAdditions } from '../../../core/jobs/suggest';
import { checkRecipe } from '../../../core/recipe/rules';
import { makeStick, saveRecipe } from '../../rigs/cli';
import { debianFile, installer } from '../../rigs/debian';
import { packedAs, partitioned, saved } from '../../rigs/packers';
import { efiProgram, linuxKernel } from '../../rigs/pe';
import { scratch } from '../../rigs/scratch';

test('a real kernel, dropped with its initrd, becomes one entry with the version that it states', async () => {
  const { linux, initrd } = installer();
  expect(await suggestAdditions([initrd, linux])).toMatchObject({
    entries: [{ linux, initrd: [initrd], version: expect.stringMatching(/^6\.\d+\..*amd64/) }],
    initrds: [],
    files: [],
  });
});

test.each([
  ['two kernels', ['vmlinuz-6.1', 'vmlinuz-6.12', 'initrd.gz']],
  ['a kernel that has its own', ['vmlinuz-6.1', 'initrd.img-6.1', 'initrd.gz']],
])('an initrd that comes with %s is not left out in silence', async (_, names) => {
  const folder = scratch({
    'vmlinuz-6.1': linuxKernel({ version: '6.1' }),
    'vmlinuz-6.12': linuxKernel({ version: '6.12' }),
    'initrd.img-6.1': 'own',
    'initrd.gz': 'stray',
  });
  const paths = names.map((name) => join(folder, name));
  const cause = 'initrd.gz is an initrd whose name fits none of these kernels';
  await expect(recipeOfFiles(paths)).rejects.toThrow(cause);
  await expect(amendmentsTo({ add: paths })).rejects.toThrow(cause);
  expect(await suggestAdditions(paths)).toMatchObject({ initrds: [], unpairedInitrds: [join(folder, 'initrd.gz')] });
});

test('each kernel of a folder gets the initrd of its own release, after the microcode', async () => {
  const folder = scratch({
    'vmlinuz-6.1': linuxKernel({ version: '6.1' }),
    'vmlinuz-6.12': linuxKernel({ version: '6.12' }),
    'initrd.img-6.1': 'old',
    'initramfs-6.12.img': 'new',
    'intel-ucode.img': 'microcode',
  });
  const { entries, files } = await suggestAdditions([folder]);
  expect(entries.map(({ version, initrd }) => [version, initrd])).toEqual([
    ['6.1', [join(folder, 'intel-ucode.img'), join(folder, 'initrd.img-6.1')]],
    ['6.12', [join(folder, 'intel-ucode.img'), join(folder, 'initramfs-6.12.img')]],
  ]);
  expect(files).toEqual([]);
});

test("a program's folder comes along, since the program may need the files beside it", async () => {
  const folder = scratch({ 'tool/update.efi': efiProgram(), 'tool/firmware.bin': 'data' });
  const from = join(folder, 'tool');
  expect(await suggestAdditions([from])).toMatchObject({
    entries: [{ id: 'update', efi: join(from, 'update.efi') }],
    files: [{ from, to: '/tool' }],
  });
});

test('each kind of file is told from the others', async () => {
  const folder = scratch({ 'notes.txt': 'notes', empty: '', 'initrd.gz': 'x', 'pi.img.xz': 'x' });
  const at = (name: string) => join(folder, name);
  const iso = debianFile('ipxe', 'usr/lib/ipxe/ipxe.iso');
  const driver = debianFile('refind', 'usr/share/refind/refind/drivers_x64/ext4_x64.efi');
  const [stick, recipe] = [makeStick(folder), saveRecipe(folder)];
  const paths = [iso, driver, stick, recipe, ...['notes.txt', 'empty', 'initrd.gz', 'pi.img.xz'].map(at)];
  expect(await suggestAdditions(paths)).toEqual({
    entries: [{ id: 'ipxe', iso }],
    initrds: [at('initrd.gz')],
    unpairedInitrds: [],
    bringsSignedMenu: false,
    startsAlone: false,
    drivers: [driver],
    files: ['notes.txt', 'empty'].map((name) => ({ from: at(name), to: `/${name}` })),
    images: [at('pi.img.xz')],
    sticks: [stick],
    recipes: [recipe],
  });
});

test.each(['Über tool (1).efi', '工具.efi', `${'long-'.repeat(9)}.efi`, '.efi', 'con.efi', 'line\nbreak.efi'])(
  'a file named %j gives an entry that breaks no rule',
  async (name) => {
    const { entries } = await suggestAdditions([join(scratch({ [name]: efiProgram() }), name)]);
    expect([entries.length, checkRecipe({ version: 1, entries })]).toEqual([1, []]);
  },
);

test('a missing file is refused by name', async () => {
  await expect(suggestAdditions([join(scratch(), 'gone.iso')])).rejects.toThrow(/gone\.iso cannot be read/);
});

test('a compressed ISO becomes an entry and a compressed disk an image, whatever their names', async () => {
  const iso = saved(packedAs('zip', readFileSync(debianFile('ipxe', 'usr/lib/ipxe/ipxe.iso'))), 'ipxe.iso.zip');
  const disk = saved(packedAs('tar in gzip', partitioned(Buffer.alloc(2 << 20))), 'release.tgz');
  const papers = saved(packedAs('zip', Buffer.from('notes')), 'papers.zip');
  expect(await suggestAdditions([iso, disk, papers])).toMatchObject({
    entries: [{ id: 'ipxe', iso }],
    images: [disk],
    files: [{ from: papers }],
  });
});
