import { join } from 'node:path';
import { expect, test } from 'vitest';
import { findPublishedDigest } from '../../../core/isos/published-digest';
import { scratch } from '../../rigs/scratch';
import { run, sha256 } from '../../rigs/tools';

const [RIGHT, WRONG] = [sha256('iso'), sha256('other')];
const find = (lists: Record<string, string | Buffer>, name = 'a.iso') =>
  findPublishedDigest(join(scratch({ [name]: 'iso', ...lists }), name));

const clearSigned = (text: string) =>
  `-----BEGIN PGP SIGNED MESSAGE-----\nHash: SHA256\n\n${text}\n-----BEGIN PGP SIGNATURE-----\n\niQIz\n-----END PGP SIGNATURE-----\n`;

test.each([[['--text']], [['--binary']], [['--tag']]])(
  'reads what `sha256sum %s` writes, also for an odd name',
  async (flags) => {
    const name = 'my (new) \\ disc.iso';
    const list = run('sha256sum', [...flags, 'b.iso', name], { cwd: scratch({ 'b.iso': 'other', [name]: 'iso' }) });
    expect(await find({ SHA256SUMS: list }, name)).toEqual({ sha256: RIGHT, from: 'SHA256SUMS' });
  },
);

test.each([
  ['a.iso.sha256', RIGHT.toUpperCase()],
  ['a.sha256', `${RIGHT}\r\n`],
  ['a.iso.sha256', `${RIGHT}  a-Snapshot20240301.iso`],
  ['sha256sum.txt', `${WRONG} *aa.iso\n${RIGHT} *a.iso`],
  ['sha256sums.txt', `${RIGHT}  ./a.iso`],
  ['SHA256SUMS (1)', `${RIGHT}  images/a.iso`],
  ['SHA256SUMS.txt', Buffer.from(`\ufeff${RIGHT}  a.iso\r\n`, 'utf16le')],
  ['Fedora-42-1.1-x86_64-CHECKSUM', clearSigned(`# a.iso: 3 bytes\nSHA256 (a.iso) = ${RIGHT}`)],
  ['CHECKSUM', `SHA256 (a.iso) = ${WRONG}\n${clearSigned(`SHA256 (a.iso) = ${RIGHT}`)}`],
])('finds the digest in %s', async (from, text) => {
  expect(await find({ [from]: text })).toEqual({ sha256: RIGHT, from });
});

test('a file named after the download counts before a list', async () => {
  expect(await find({ SHA256SUMS: `${WRONG}  a.iso`, 'a.iso.sha256': RIGHT })).toMatchObject({ sha256: RIGHT });
});

test.each([
  ['a list of other files', { SHA256SUMS: `${WRONG}  b.iso` }],
  ["another download's digest", { 'b.iso.sha256': WRONG }],
  ['a digest of another kind', { CHECKSUM: `${WRONG}${WRONG}  a.iso\nSHA3-256 (a.iso) = ${WRONG}` }],
  ['one name in two folders', { SHA256SUMS: `${WRONG}  gtk/a.iso\n${RIGHT}  text/a.iso` }],
  ['a folder with the name of a list', { 'SHA256SUMS/x': '' }],
])('takes nothing from %s', async (_, lists) => {
  expect(await find(lists)).toBeUndefined();
});
