import { createPrivateKey, X509Certificate } from 'node:crypto';
import forge from 'node-forge';
import { messageOf, Refusal } from '../base/errors';
import type { KeyFile } from './certificates';

const { asn1, pkcs12, pki } = forge;

/** PFX ::= SEQUENCE { version INTEGER (3), authSafe ContentInfo, macData OPTIONAL } */
export function isPkcs12(bytes: Buffer): boolean {
  try {
    const [version, authSafe] = asn1.fromDer(bytes.toString('latin1')).value as forge.asn1.Asn1[];
    return version?.value === '\x03' && authSafe?.type === asn1.Type.SEQUENCE;
  } catch {
    return false;
  }
}

/** Undefined when the passphrase is wrong. */
export function openPkcs12(path: string, bytes: Buffer, passphrase: string): KeyFile | undefined {
  // The old ciphers and the MAC take the passphrase as UTF-16 and PBES2 takes it as UTF-8, but the library passes
  // one string to all. So each form is tried without the MAC; the key is checked against its certificate later.
  for (const form of new Set([passphrase, Buffer.from(passphrase).toString('latin1')])) {
    const pfx = asn1.fromDer(bytes.toString('latin1'));
    pfx.value = pfx.value.slice(0, 2);
    try {
      return keyFileOf(pkcs12.pkcs12FromAsn1(pfx, form).safeContents.flatMap(({ safeBags }) => safeBags));
    } catch (error) {
      if (/unsupported/i.test(messageOf(error))) {
        throw new Refusal(`${path} is encrypted in a way that Bootproof cannot read. Export it again with AES-256.`);
      }
    }
  }
  return undefined;
}

/** The library leaves a bag as ASN.1 when what it holds is not RSA. */
function keyFileOf(bags: forge.pkcs12.Bag[]): KeyFile {
  const der = (value: forge.asn1.Asn1): Buffer => Buffer.from(asn1.toDer(value).getBytes(), 'latin1');
  const ofType = (...types: string[]): forge.pkcs12.Bag[] =>
    bags.filter(({ type }) => types.some((name) => pki.oids[name] === type));
  const [keyBag] = ofType('keyBag', 'pkcs8ShroudedKeyBag');
  const keyInfo = keyBag?.key ? pki.wrapRsaPrivateKey(pki.privateKeyToAsn1(keyBag.key)) : keyBag?.asn1;
  return {
    privateKey: keyInfo && createPrivateKey({ key: der(keyInfo), format: 'der', type: 'pkcs8' }),
    certificates: ofType('certBag').map(
      (bag) => new X509Certificate(der(bag.cert ? pki.certificateToAsn1(bag.cert) : bag.asn1)),
    ),
  };
}
