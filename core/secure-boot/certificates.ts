import type { KeyObject } from 'node:crypto';
import { X509Certificate } from 'node:crypto';
import { sha256 } from '../disk/digest';
import { printable } from '../formats/pe/image';

export interface MicrosoftAuthority {
  name: string;
  year: 2011 | 2023;
  signs: 'Windows' | 'others';
}

/** What a stock PC trusts, by the SHA-256 of each certificate: anyone can make a certificate with one of these names. */
const MICROSOFT: Record<string, MicrosoftAuthority> = {
  '48e99b991f57fc52f76149599bff0a58c47154229b9f8d603ac40d3500248507': {
    name: 'Microsoft Corporation UEFI CA 2011',
    year: 2011,
    signs: 'others',
  },
  f6124e34125bee3fe6d79a574eaa7b91c0e7bd9d929c1a321178efd611dad901: {
    name: 'Microsoft UEFI CA 2023',
    year: 2023,
    signs: 'others',
  },
  e8e95f0733a55e8bad7be0a1413ee23c51fcea64b3c8fa6a786935fddcc71961: {
    name: 'Microsoft Windows Production PCA 2011',
    year: 2011,
    signs: 'Windows',
  },
  '076f1fea90ac29155ebf77c17682f75f1fdd1be196da302dc8461e350a9ae330': {
    name: 'Windows UEFI CA 2023',
    year: 2023,
    signs: 'Windows',
  },
};

export interface KeyFile {
  privateKey?: KeyObject;
  certificates: X509Certificate[];
}

/** A signer first, then each certificate that is proven to have issued the one before. */
export type CertificateChain = readonly X509Certificate[];

export function chainOf(signer: X509Certificate, carried: readonly X509Certificate[]): CertificateChain {
  const chain = [signer];
  for (let last = signer; ; ) {
    const next = carried.find((each) => each.ca && !holds(chain, each) && issued(each, last));
    if (!next) return chain;
    chain.push(next);
    last = next;
  }
}

/** As firmware decides: a trusted certificate need not be a root, and dates do not count. */
export function leadsTo(chain: CertificateChain, trusted: X509Certificate): boolean {
  return holds(chain, trusted) || chain.some((certificate) => issued(trusted, certificate));
}

export function microsoftAuthorityOf(chain: CertificateChain): MicrosoftAuthority | undefined {
  return chain.map(({ raw }) => MICROSOFT[sha256(raw)]).find(Boolean);
}

/** The common name, or else the whole subject. It is the maker's own claim. */
export function nameOf({ subject = '' }: X509Certificate): string {
  const name = /^CN=(.*)/m.exec(subject)?.[1] ?? subject.replaceAll('\n', ', ');
  return printable(name.replace(/\\([^\w\s])/g, '$1')) || 'an unnamed key';
}

export function parseCertificate(bytes: Buffer | string): X509Certificate | undefined {
  try {
    return new X509Certificate(bytes);
  } catch {
    return undefined;
  }
}

function holds(chain: CertificateChain, { raw }: X509Certificate): boolean {
  return chain.some((certificate) => certificate.raw.equals(raw));
}

function issued(issuer: X509Certificate, certificate: X509Certificate): boolean {
  try {
    return certificate.issuer === issuer.subject && certificate.verify(issuer.publicKey);
  } catch {
    // A certificate can parse although its key does not.
    return false;
  }
}
