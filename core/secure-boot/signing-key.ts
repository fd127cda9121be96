import { Refusal } from '../base/errors';
import { coded } from '../base/finding';
import { worded } from '../base/wording';
import { chainOf, nameOf } from './certificates';
import { isKeyOf, readCertificates, readKeyFile } from './key-file';
import { RSA_BITS } from './own-key';
import type { SigningKey } from './signed-data';

/** Ubuntu marks the key that it makes for DKMS with this purpose, and shim starts nothing that such a key signed. */
const MODULE_SIGNING_ONLY = '1.3.6.1.4.1.2312.16.1.2';

export interface KeyPaths {
  key: string;
  certificate?: string;
}

/** A key that firmware can use, with its certificate. Undefined when `ask` leaves the key locked. */
export async function loadSigningKey(
  paths: KeyPaths,
  ask: (keyPath: string) => Promise<string | undefined>,
): Promise<SigningKey | undefined> {
  const given = paths.certificate === undefined ? undefined : await readCertificates(paths.certificate);
  const file = await readKeyFile(paths.key, ask);
  if (!file) return undefined;

  const { privateKey } = file;
  if (!privateKey) throw new Refusal(`${paths.key} holds no private key. Export it again with the key included.`);
  const bits = privateKey.asymmetricKeyDetails?.modulusLength ?? 0;
  if (privateKey.asymmetricKeyType !== 'rsa' || bits < RSA_BITS) {
    const kind = privateKey.asymmetricKeyType === 'rsa' ? `has only ${bits} bits` : 'is not an RSA key';
    throw new Refusal(`${paths.key} ${kind}. Firmware accepts RSA keys of ${RSA_BITS} bits.`);
  }

  const candidates = given ?? file.certificates;
  if (candidates.length === 0) {
    throw new Refusal(
      coded(
        'no-certificate',
        `${paths.key} holds no certificate. ${worded(`Name the key's certificate as "certificate".`, "Choose the key's certificate too.")}`,
        { path: paths.key },
      ),
    );
  }
  const certificate = candidates.find((candidate) => isKeyOf(privateKey, candidate));
  if (!certificate) {
    throw new Refusal(
      coded(
        'key-mismatch',
        `The certificate in ${paths.certificate ?? paths.key} does not belong to the key in ${paths.key}. Name the one that was made for this key.`,
        { path: paths.key },
      ),
    );
  }
  return { privateKey, certificate, issuers: chainOf(certificate, [...candidates, ...file.certificates]).slice(1) };
}

export function refuseForShim({ certificate }: SigningKey): void {
  if (!certificate.keyUsage?.includes(MODULE_SIGNING_ONLY)) return;
  throw new Refusal(
    `"${nameOf(certificate)}" is marked for signing kernel modules only, so shim would ignore it. ${worded('Leave "key" out', 'Leave the key empty')} to use your own Bootproof key.`,
  );
}
