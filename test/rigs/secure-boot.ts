import { X509Certificate } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratch } from './scratch';
import { attempt, run } from './tools';

/** The key that OVMF's snakeoil variables trust. */
export const SNAKEOIL = {
  key: '/usr/share/ovmf/PkKek-1-snakeoil.key',
  certificate: '/usr/share/ovmf/PkKek-1-snakeoil.pem',
  passphrase: 'snakeoil',
};

export interface KeyPair {
  key: string;
  certificate: string;
}

/** A key and its certificate from OpenSSL, self-signed unless `issuer` is given. `name` may be a whole `/C=…` subject. */
export function makeKey(name: string, options: { issuer?: KeyPair; type?: string[]; extensions?: string[] } = {}) {
  const { issuer, type = ['rsa:2048'], extensions = [] } = options;
  const folder = scratch();
  const pair = { key: join(folder, 'db.key'), certificate: join(folder, 'db.pem') };
  run('openssl', [
    ...['req', '-x509', '-utf8', '-nodes', '-newkey', ...type, '-subj', name.startsWith('/') ? name : `/CN=${name}`],
    ...['-keyout', pair.key, '-out', pair.certificate],
    ...(issuer ? ['-CA', issuer.certificate, '-CAkey', issuer.key] : []),
    ...extensions.flatMap((extension) => ['-addext', extension]),
  ]);
  return pair;
}

/** The program with one more signature, made by sbsigntool. */
export function sbsign(program: Uint8Array, { key, certificate }: KeyPair, more: string[] = []) {
  const path = join(scratch({ 'in.efi': program }), 'in.efi');
  run('sbsign', ['--key', key, '--cert', certificate, ...more, '--output', `${path}.signed`, path]);
  return readFileSync(`${path}.signed`);
}

/** Whether sbsigntool finds a signature that matches the program and leads to the certificate. */
export function sbverify(program: Uint8Array, certificate: string) {
  const path = join(scratch(), 'program.efi');
  writeFileSync(path, program);
  return attempt('sbverify', ['--cert', certificate, path]).status === 0;
}

export function withByteChanged(bytes: Uint8Array, offset: number) {
  const changed = Buffer.from(bytes);
  changed[offset] ^= 0x01;
  return changed;
}

export const derOf = ({ certificate }: Pick<KeyPair, 'certificate'>) =>
  new X509Certificate(readFileSync(certificate)).raw;
