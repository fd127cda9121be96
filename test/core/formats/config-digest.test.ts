import { expect, test } from 'vitest';
import { configDigest, fingerprintOf } from '../../../core/formats/config-digest';
import { filesOf } from '../../efi-payload/config-cases';
import { scratch } from '../../rigs/scratch';
import { run } from '../../rigs/tools';

test('the documented shell command gives the config digest', () => {
  const files = {
    '/loader/loader.conf': 'timeout 1\n',
    '/loader/entries/Z.conf': 'efi /z',
    '/loader/entries/a b.conf': '',
    '/loader/entries/a.conf': 'efi /a',
    '/loader/entries/._a.conf': 'litter',
  };
  const command = 'sha256sum loader/loader.conf loader/entries/*.conf | tr A-Z a-z | LC_ALL=C sort -k2 | sha256sum';
  const digest = run('sh', ['-c', command], { cwd: scratch(files) }).slice(0, 64);
  expect(configDigest(filesOf(files))).toBe(digest);
  expect(fingerprintOf(digest).replace('-', '')).toBe(digest.slice(0, 8));
});
