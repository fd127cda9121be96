import type { X509Certificate } from 'node:crypto';
import type { Architecture } from '../base/architecture';
import { CERTIFICATE_PATH } from '../base/enrolment-steps';
import { KiB } from '../base/sizes';
import { type Content, readContent } from '../disk/content';
import { parseCertificate } from './certificates';

const MAX_CERTIFICATE_BYTES = 64 * KiB;

/** A stick, an ISO, or the files that are planned for a stick. */
export interface FileFinder {
  find(path: string): Promise<Content | undefined>;
}

/** Where shim looks for its key manager. */
export function keyManagerPath(architecture: Architecture): string {
  return `/EFI/BOOT/mm${architecture}.efi`;
}

/** The certificate that the stick offers for enrolment. */
export async function certificateOn(stick: FileFinder): Promise<X509Certificate | undefined> {
  const content = await stick.find(CERTIFICATE_PATH);
  return content && content.size <= MAX_CERTIFICATE_BYTES ? parseCertificate(await readContent(content)) : undefined;
}
