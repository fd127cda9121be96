import { FormatError } from '../base/errors';
import { imageDigest, readCertificateTable } from '../formats/pe/authenticode';
import type { PeImage } from '../formats/pe/image';
import { type CertificateChain, chainOf } from './certificates';

export interface Signature {
  /** Empty when the signature is too damaged to read. */
  chain: CertificateChain;
  /** The signer's key signed exactly this file. */
  valid: boolean;
  /** The file's digest, when the signature uses SHA-256. shim knows no other kind. */
  sha256?: Buffer;
}

const UNREADABLE: Signature = { chain: [], valid: false };

/** Checks every signature of a file. An unsigned file is not read, and the ASN.1 library is not loaded for it. */
export async function checkSignatures(image: PeImage): Promise<Signature[]> {
  if (!image.certificateTable) return [];
  const { readSignedData } = await import('./signed-data');
  const digests = new Map<string, Buffer>();
  const signatures: Signature[] = [];
  try {
    for (const signed of (await readCertificateTable(image)).map(readSignedData)) {
      if (!signed) {
        signatures.push(UNREADABLE);
        continue;
      }
      const digest = digests.get(signed.algorithm) ?? (await imageDigest(image, signed.algorithm));
      digests.set(signed.algorithm, digest);
      signatures.push({
        chain: chainOf(signed.signer, signed.certificates),
        valid: signed.authentic && signed.digest.equals(digest),
        sha256: signed.algorithm === 'sha256' ? digest : undefined,
      });
    }
  } catch (error) {
    if (!(error instanceof FormatError)) throw error;
  }
  return signatures.length > 0 ? signatures : [UNREADABLE];
}

/** The chains that firmware and shim will consider at all. */
export function usableChains(signatures: readonly Signature[]): CertificateChain[] {
  return signatures.filter(({ valid, sha256 }) => valid && sha256).map(({ chain }) => chain);
}
