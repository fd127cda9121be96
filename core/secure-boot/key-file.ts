import { createPrivateKey, type KeyObject, sign, verify, type X509Certificate } from 'node:crypto';
import { codeOf, Refusal } from '../base/errors';
import { coded } from '../base/finding';
import { KiB } from '../base/sizes';
import { worded } from '../base/wording';
import { readContent } from '../disk/content';
import { hostFile } from '../disk/host-file';
import type { KeyFile } from './certificates';
import { parseCertificate } from './certificates';

export const MAX_KEY_FILE_BYTES = 256 * KiB;

export type AskPassphrase = (keyPath: string) => Promise<string>;

/** What a passphrase opens, or undefined for the wrong one. */
type Unlock = (passphrase: string) => KeyFile | undefined;

/**
 * Reads PEM, DER or PKCS#12. It asks for a passphrase only when the file needs one; `ask` may answer undefined to
 * leave the file locked, which is then the result too. No message quotes the file or the passphrase.
 */
export async function readKeyFile(
  path: string,
  ask: (keyPath: string) => Promise<string | undefined>,
): Promise<KeyFile | undefined> {
  const unlock = await unlockerOf(path, await readSmallFile(path));
  const unprotected = unlock('');
  if (unprotected) return unprotected;
  const passphrase = await ask(path);
  if (passphrase === undefined) return undefined;
  const opened = unlock(passphrase);
  if (!opened)
    throw new Refusal(
      coded('wrong-passphrase', `The passphrase does not open ${path}. Check it and try again.`, { path }),
    );
  return opened;
}

export async function readCertificates(path: string): Promise<X509Certificate[]> {
  const certificates = certificatesIn(await readSmallFile(path));
  if (certificates.length === 0)
    throw new Refusal(coded('not-a-certificate', `${path} holds no X.509 certificate, as PEM or as DER.`, { path }));
  return certificates;
}

/** By a trial signature, which also exposes a key whose private half is damaged. */
export function isKeyOf(privateKey: KeyObject, certificate: X509Certificate): boolean {
  try {
    return verify('sha256', certificate.raw, certificate.publicKey, sign('sha256', certificate.raw, privateKey));
  } catch {
    return false;
  }
}

/** The key in a PEM or DER file; `locked` when it needs another passphrase. */
export function privateKeyIn(bytes: Buffer, passphrase?: string): KeyObject | 'locked' | undefined {
  let locked = bytes.includes('ENCRYPTED');
  const forms = [{ format: 'pem' }, { format: 'der', type: 'pkcs8' }, { format: 'der', type: 'pkcs1' }] as const;
  for (const form of forms) {
    try {
      return createPrivateKey({ key: bytes, passphrase, ...form });
    } catch (error) {
      locked ||= codeOf(error) === 'ERR_MISSING_PASSPHRASE';
    }
  }
  return locked ? 'locked' : undefined;
}

async function unlockerOf(path: string, bytes: Buffer): Promise<Unlock> {
  const plain = privateKeyIn(bytes);
  if (plain) {
    return (passphrase) => {
      const privateKey = plain === 'locked' ? privateKeyIn(bytes, passphrase) : plain;
      return typeof privateKey === 'object' ? { privateKey, certificates: certificatesIn(bytes) } : undefined;
    };
  }
  if (certificatesIn(bytes).length > 0) {
    throw new Refusal(
      coded(
        'not-a-key',
        `${path} is a certificate, not a private key. ${worded('Give it as "certificate", and its key as "key".', 'Choose it as the certificate, and its key here.')}`,
        { path },
      ),
    );
  }
  const { isPkcs12, openPkcs12 } = await import('./pkcs12');
  if (!isPkcs12(bytes))
    throw new Refusal(coded('not-a-key', `${path} holds no private key, as PEM, DER or PKCS#12.`, { path }));
  return (passphrase) => openPkcs12(path, bytes, passphrase);
}

function certificatesIn(bytes: Buffer): X509Certificate[] {
  const blocks = bytes.toString('latin1').match(/-----BEGIN CERTIFICATE-----[^-]*-----END CERTIFICATE-----/g);
  return (blocks ?? [bytes]).flatMap((block) => parseCertificate(block) ?? []);
}

function readSmallFile(path: string): Promise<Buffer> {
  const content = hostFile(path);
  if (content.size > MAX_KEY_FILE_BYTES) throw new Refusal(`${path} is too large to be a key or a certificate.`);
  return readContent(content);
}
