import type { X509Certificate } from 'node:crypto';
import type { Architecture } from '../base/architecture';
import { CERTIFICATE_PATH } from '../base/enrolment-steps';
import type { SecureBootKit } from '../secure-boot/prepare';
import { certificateOn } from '../secure-boot/stick-files';
import { bootFilePath, chainedLoaderPath, secondStagePath } from '../stick/paths';
import type { ContentsDraft } from './draft';
import type { EspFile } from './esp-tree';
import { shippedLoader } from './shipped-loader';

/** What a stick with the signed menu has of the user's key. */
export interface Signing {
  certificate?: X509Certificate;
  certificateFile: EspFile;
  /** The signed loader, which is to lie at `path`. */
  loader(architecture: Architecture, path: string): Promise<EspFile | undefined>;
}

/** A recipe without a key cannot sign, so a stick whose loader is signed keeps it. Undefined if neither has a key. */
export async function signingOf(
  { stick }: ContentsDraft,
  kit: SecureBootKit | undefined,
): Promise<Signing | undefined> {
  if (kit) return { ...kit, loader: async (arch, path) => ({ path, content: await kit.sign(shippedLoader(arch)) }) };
  const certificate = await stick?.find(CERTIFICATE_PATH);
  if (!stick || !certificate) return undefined;
  return {
    certificate: await certificateOn(stick),
    certificateFile: { path: CERTIFICATE_PATH, content: certificate, kept: true },
    async loader(arch, path) {
      for (const present of [chainedLoaderPath(arch), secondStagePath(arch), bootFilePath(arch)]) {
        const content = await stick.find(present);
        if (content) return { path, content, kept: present === path };
      }
      return undefined;
    },
  };
}
