import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FormatError } from '../../../../core/base/errors';
import { joinPieces, readBytes, sourceOfBytes } from '../../../../core/disk/disk';
import { readDescriptors } from '../../../../core/formats/iso9660/descriptors';
import { readBootCatalog } from '../../../../core/formats/iso9660/el-torito';
import { openIso9660 } from '../../../../core/formats/iso9660/volume';
import { debianFile } from '../../../rigs/debian';
import { damagedIso, type IsoOptions, makeIso, treeWithLinks } from '../../../rigs/iso';
import { scratch } from '../../../rigs/scratch';
import { run, seededBytes } from '../../../rigs/tools';

async function open(bytes: Buffer) {
  const source = sourceOfBytes(bytes);
  const volume = await openIso9660(source, await readDescriptors(source));
  const read = async (path: string) => {
    const entry = await volume.find(path);
    const file = entry && joinPieces(source, entry.ranges);
    return file && (await readBytes(file, 0, file.size)).toString('latin1');
  };
  return { ...volume, read, names: async (path: string) => (await volume.list(path)).map(({ name }) => name) };
}

const master = (options: IsoOptions) => readFileSync(makeIso(options));

function masterWithGenisoimage(files: Record<string, string>, flags: string[], links = {}) {
  const iso = join(scratch(), 'test.iso');
  run('genisoimage', ['-quiet', '-o', iso, ...flags, treeWithLinks(files, links)]);
  return readFileSync(iso);
}

/** The offset of the directory record with this plain name. */
const recordOf = (iso: Buffer, name: string) => iso.indexOf(`${String.fromCharCode(name.length)}${name}`) - 32;

test('gives the label and the UUID that blkid gives', async () => {
  const iso = makeIso({ label: 'Some label 1.0' });
  const { label, uuid } = await open(readFileSync(iso));
  expect(`${uuid}\n${label}\n`.split('\n').sort()).toEqual(
    run('blkid', ['-p', '-o', 'value', '-s', 'UUID', '-s', 'LABEL', iso]).split('\n').sort(),
  );
});

test.each([
  ['Rock Ridge', ['-R', '-J'], `Größe ${'n'.repeat(230)}.tar.gz`],
  ['Joliet', ['-J'], 'Größe 日本語.tar.gz'],
  ['plain', [], 'vmlinuz'],
])('reads %s names', async (_, flags, name) => {
  const volume = await open(masterWithGenisoimage({ [`boot/${name}`]: 'text' }, [...flags, '-input-charset', 'utf-8']));
  expect(await volume.names('/boot')).toEqual([name]);
  expect(await volume.read(`/boot/${name}`)).toBe('text');
});

test('prefers the name as spelt, and otherwise ignores case', async () => {
  const volume = await open(master({ files: { 'efi/Name': 'upper', 'efi/name': 'lower' } }));
  expect([await volume.read('/EFI/Name'), await volume.read('/EFI/name')]).toEqual(['upper', 'lower']);
  expect(await volume.find('/efi/name/below')).toBeUndefined();
});

test('reads a folder of many sectors', async () => {
  const names = Array.from({ length: 400 }, (_, index) => `package-${1000 + index}.deb`);
  const volume = await open(master({ files: Object.fromEntries(names.map((name) => [`pool/${name}`, name])) }));
  expect(await volume.names('/pool')).toEqual(names);
  expect(await volume.read('/pool/package-1399.deb')).toBe('package-1399.deb');
});

test('finds a deep folder where it was before Rock Ridge moved it', async () => {
  const volume = await open(masterWithGenisoimage({ 'a/b/c/d/e/f/g/h/i/j/file': 'deep' }, ['-R']));
  expect(await volume.read('/a/b/c/d/e/f/g/h/i/j/file')).toBe('deep');
  expect(await volume.names('/rr_moved')).toEqual([]);
});

test('follows symbolic links, and never out of the volume', async () => {
  const long = `${'d'.repeat(200)}/${'f'.repeat(200)}`;
  const links = {
    'a/up': '../live/kernel',
    'a/root': '/live/kernel',
    'a/chain': './up',
    'a/far': `../${long}`,
    self: '.',
    out: '../../etc/passwd',
  };
  const volume = await open(master({ files: { 'live/kernel': 'k', [long]: 'k' }, links, flags: ['-R'] }));
  for (const path of ['/a/up', '/a/root', '/a/chain', '/a/far', '/self/self/live/kernel']) {
    expect(await volume.read(path), path).toBe('k');
  }
  expect(await volume.find('/out')).toBeUndefined();
});

test('joins the extents of one file', async () => {
  const [first, second] = [seededBytes(4096, 1), seededBytes(100, 2)];
  const iso = master({ files: { part1: first, part2: second }, flags: ['--norock'] });
  iso[recordOf(iso, 'PART1.;1') + 25] = 0x80;
  iso.write('PART1', recordOf(iso, 'PART2.;1') + 33);
  const volume = await open(iso);
  expect(await volume.names('/')).toEqual(['part1']);
  expect(await volume.read('/part1')).toBe(Buffer.concat([first, second]).toString('latin1'));
});

test('finds the boot images where xorriso reports them', async () => {
  const iso = debianFile('ipxe', 'usr/lib/ipxe/ipxe.iso');
  const report = run('xorriso', ['-indev', iso, '-report_el_torito', 'plain']);
  const expected = [...report.matchAll(/boot img : +\d+ +(\w+) .* (\d+)$/gm)];
  const source = sourceOfBytes(readFileSync(iso));
  expect(await readBootCatalog(source, (await readDescriptors(source)).bootCatalog as number)).toEqual(
    expected.map(([, platform, sector]) => ({ efi: platform === 'UEFI', offset: Number(sector) * 2048 })),
  );
  expect(expected).toHaveLength(2);
});

const ROOT_RECORD = 16 * 2048 + 156;

test.each<[string, (iso: Buffer) => unknown, string, RegExp]>([
  ['links in a loop', () => {}, '/ping', /run in a loop/],
  [
    'a folder inside itself',
    (iso) => iso.copy(iso, recordOf(iso, 'BOOT') + 2, ROOT_RECORD + 2, ROOT_RECORD + 18),
    '/boot/k',
    /contains itself/,
  ],
  [
    'a folder of 4 GiB',
    (iso) => iso.writeUInt32LE(0xfffff800, recordOf(iso, 'BOOT') + 10),
    '/boot/k',
    /take over 8 MiB/,
  ],
  [
    'a folder beyond the end',
    (iso) => iso.writeUInt32LE(0xffffff, recordOf(iso, 'BOOT') + 2),
    '/boot/k',
    /beyond the end/,
  ],
  ['a record shorter than its name', (iso) => iso.writeUInt8(20, recordOf(iso, 'BOOT')), '/boot', /impossible length/],
  [
    'a file without its last extent',
    (iso) => iso.writeUInt8(0x80, recordOf(iso, 'K.;1') + 25),
    '/boot/k',
    /lacks its last/,
  ],
  [
    'Rock Ridge entries that continue with themselves',
    (iso) => {
      const at = iso.indexOf('PX', recordOf(iso, 'BOOT'));
      iso.write('CE', at);
      for (const [index, value] of [at >> 11, at % 2048, 36].entries()) iso.writeUInt32LE(value, at + 4 + 8 * index);
    },
    '/boot',
    /Rock Ridge entries run in a loop/,
  ],
])('refuses %s', async (_, damage, path, message) => {
  const iso = master({ files: { 'boot/k': 'k' }, links: { ping: 'pong', pong: 'ping' }, flags: ['-R'] });
  damage(iso);
  await expect((await open(iso)).find(path)).rejects.toSatisfy(
    (error) => error instanceof FormatError && message.test(error.message),
  );
});

test.each([
  ['Rock Ridge', ['-R']],
  ['Joliet', ['-J', '-D']],
  ['plain', ['-D']],
])('random damage to a volume with %s names gives entries or a FormatError', async (_, flags) => {
  const files = { 'a/b/c/d/e/f/g/h/i/deep': 'd', [`boot/${'long '.repeat(50)}`]: 'l', 'boot/efi.img': 'e' };
  const whole = masterWithGenisoimage(files, [...flags, '-e', 'boot/efi.img', '-no-emul-boot', '-no-pad'], {
    link: 'boot/../a/b',
  });
  const outcomes = new Set<string>();
  const readAll = async (bytes: Buffer) => {
    const volume = await open(bytes);
    const { bootCatalog } = await readDescriptors(sourceOfBytes(bytes));
    if (bootCatalog !== undefined) await readBootCatalog(sourceOfBytes(bytes), bootCatalog);
    // A name that is blank or holds a slash may lead back up, so the walk is cut short.
    const paths = [''];
    for (const path of paths) {
      if (paths.length < 50) paths.push(...(await volume.names(path)).map((name) => `${path}/${name}`));
    }
    outcomes.add('read');
  };
  const check = (bytes: Buffer) =>
    readAll(bytes).catch((error) => {
      expect(error).toBeInstanceOf(FormatError);
      outcomes.add('refused');
    });
  await fc.assert(fc.asyncProperty(damagedIso(whole), check), { seed: 6, numRuns: 500, unbiased: true });
  expect(outcomes).toEqual(new Set(['read', 'refused']));
});
