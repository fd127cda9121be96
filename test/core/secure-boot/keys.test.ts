import { readdirSync, readFileSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { Refusal } from '../../../core/base/errors';
import { coded } from '../../../core/base/finding';
import { ownKeyPath, saveOwnKey, unsavedOwnKey } from '../../../core/secure-boot/own-key';
import { loadSigningKey } from '../../../core/secure-boot/signing-key';
import { scratch } from '../../rigs/scratch';
import { derOf, makeKey } from '../../rigs/secure-boot';
import { run } from '../../rigs/tools';

const pair = makeKey('Fleet');
const raw = derOf(pair);
const elliptic = ['ec', '-pkeyopt', 'ec_paramgen_curve:P-256'];

function converted(command: string, passphrase: string, from = pair) {
  const key = join(scratch(), 'converted');
  const input = command.startsWith('pkcs12') ? ['-inkey', from.key, '-in', from.certificate] : ['-in', from.key];
  run('openssl', [...command.split(' '), ...input, '-passout', `pass:${passphrase}`, '-out', key]);
  return { key, certificate: command.startsWith('pkcs12') ? undefined : from.certificate };
}

describe('key files', () => {
  const encrypted = [
    'pkcs8 -topk8',
    'pkcs8 -topk8 -outform der',
    'rsa -traditional -aes128',
    'pkcs12 -export',
    'pkcs12 -export -legacy',
    'pkcs12 -export -keypbe PBE-SHA1-3DES -certpbe PBE-SHA1-3DES -macalg sha1',
  ];

  it.each(encrypted)('opens what `openssl %s` encrypts, and only with its passphrase', async (command) => {
    for (const passphrase of ['plain secret', 'Paßwort 密']) {
      const paths = converted(command, passphrase);
      const ask = vi.fn(async () => passphrase);
      expect((await loadSigningKey(paths, ask)).certificate.raw).toEqual(raw);
      expect(ask.mock.calls).toEqual([[paths.key]]);
      await expect(loadSigningKey(paths, async () => 'guess')).rejects.toThrow(
        new Refusal(
          coded('wrong-passphrase', `The passphrase does not open ${paths.key}. Check it and try again.`, {
            path: paths.key,
          }),
        ),
      );
    }
  });

  it.each([
    'rsa -traditional',
    'rsa -traditional -outform der',
    'pkcs8 -topk8 -nocrypt -outform der',
    'pkcs12 -export',
    'pkcs12 -export -legacy',
    'pkcs12 -export -keypbe NONE -certpbe NONE -nomac',
  ])('asks nothing for what `openssl %s` leaves unprotected', async (command) => {
    const key = await loadSigningKey(converted(command, ''), () => expect.unreachable());
    expect(key.certificate.raw).toEqual(raw);
  });

  it('takes a DER certificate, and one in the same PEM file as the key', async () => {
    const folder = scratch({ der: raw, both: `${readFileSync(pair.certificate)}${readFileSync(pair.key)}` });
    for (const paths of [{ key: pair.key, certificate: join(folder, 'der') }, { key: join(folder, 'both') }]) {
      expect((await loadSigningKey(paths, () => expect.unreachable())).certificate.raw).toEqual(raw);
    }
  });

  it('keeps the bytes of a PKCS#12 certificate that an elliptic authority issued', async () => {
    const leaf = makeKey('Leaf', { issuer: makeKey('Authority', { type: elliptic }) });
    const key = await loadSigningKey(converted('pkcs12 -export', 'x', leaf), async () => 'x');
    expect(key.certificate.raw).toEqual(derOf(leaf));
  });

  const junk = () => join(scratch({ junk: 'not a key' }), 'junk');
  it.each([
    ["another key's certificate", () => ({ ...pair, certificate: makeKey('Other').certificate }), /does not belong/],
    ['a key without a certificate', () => ({ key: pair.key }), /holds no certificate/],
    ['the two the wrong way round', () => ({ key: pair.certificate, certificate: pair.key }), /no X.509 certificate/],
    ['a certificate as the key', () => ({ key: pair.certificate }), /is a certificate, not a private key/],
    ['a file that is no key', () => ({ ...pair, key: junk() }), /holds no private key/],
    ['PKCS#12 without the key', () => converted('pkcs12 -export -nokeys', 'x'), /with the key included/],
    ['an elliptic key', () => makeKey('EC', { type: elliptic }), /not an RSA key/],
    [
      'an elliptic key in PKCS#12',
      () => converted('pkcs12 -export', 'x', makeKey('EC', { type: elliptic })),
      /not an RSA/,
    ],
    ['a short key', () => makeKey('Short', { type: ['rsa:1024'] }), /only 1024 bits/],
    ['a rare cipher', () => converted('pkcs12 -export -keypbe camellia-128-cbc', 'x'), /Export it again with AES/],
  ])('refuses %s in one sentence or two', async (_, make, reason) => {
    const error = await loadSigningKey(make(), async () => 'x').catch((thrown) => thrown);
    expect(error).toBeInstanceOf(Refusal);
    expect(error.message).toMatch(reason);
  });
});

describe("the user's own key", () => {
  it.each([
    ['linux', {}, '/home/a', '/home/a/.config/bootproof/secure-boot-key.pem'],
    ['linux', { XDG_CONFIG_HOME: '/x' }, '/home/a', '/x/bootproof/secure-boot-key.pem'],
    ['linux', { XDG_CONFIG_HOME: 'relative' }, '/home/a', '/home/a/.config/bootproof/secure-boot-key.pem'],
    ['darwin', {}, '/Users/a', '/Users/a/Library/Application Support/Bootproof/secure-boot-key.pem'],
    ['win32', { LOCALAPPDATA: 'D:\\Local' }, 'C:\\Users\\a', 'D:\\Local\\Bootproof\\secure-boot-key.pem'],
    ['win32', {}, 'C:\\Users\\a', 'C:\\Users\\a\\AppData\\Local\\Bootproof\\secure-boot-key.pem'],
  ] as const)('lies in the profile on %s with %j', (platform, env, home, expected) => {
    expect(ownKeyPath(platform, env, home)).toBe(expected);
  });

  it('is made once, for the owner alone, even by two runs at a time', async () => {
    const path = join(scratch(), 'bootproof/key.pem');
    const first = await unsavedOwnKey(path);
    await Promise.all([saveOwnKey(path, first), saveOwnKey(path, first)]);
    await expect(saveOwnKey(path, await unsavedOwnKey(path))).rejects.toThrow('Another run has just made your key');
    expect(readFileSync(path, 'utf8')).toBe(first);
    expect([statSync(dirname(path)).mode & 0o777, statSync(path).mode & 0o777]).toEqual([0o700, 0o600]);
    expect(readdirSync(dirname(path))).toEqual(['key.pem']);
    expect(run('openssl', ['x509', '-in', path, '-noout', '-text'])).toMatch(/2048 bit.*CA:FALSE.*Code Signing/s);
    expect(run('openssl', ['verify', '-check_ss_sig', '-CAfile', path, path])).toContain('OK');
  });

  it('says where it could not be saved', async () => {
    const path = join(scratch({ file: '' }), 'file/key.pem');
    await expect(saveOwnKey(path, 'key')).rejects.toThrow(`Your key cannot be saved as ${path}`);
  });
});
