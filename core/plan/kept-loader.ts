import { ARCHITECTURES } from '../base/architecture';
import { CERTIFICATE_PATH } from '../base/enrolment-steps';
import { unlessDamaged } from '../base/errors';
import { type Content, withContent } from '../disk/content';
import { readCertificateTable } from '../formats/pe/authenticode';
import { type PeImage, readImage } from '../formats/pe/image';
import { SIGNED_RECEIPTS_PATH } from '../formats/signed-menu/receipts';
import { keyManagerPath } from '../secure-boot/stick-files';
import { bootFilePath, secondStagePath } from '../stick/paths';
import type { Stick } from '../stick/stick';
import type { EspFile } from './esp-tree';

/** The loader, and all that Secure Boot puts around it. */
export const LOADER_PATHS = [
  CERTIFICATE_PATH,
  ...ARCHITECTURES.flatMap((arch) => [bootFilePath(arch), secondStagePath(arch), keyManagerPath(arch)]),
];

/** A recipe without a key cannot sign, so a stick whose loader is signed keeps it. Undefined for any other. */
export async function keptLoader(stick: Stick | undefined): Promise<EspFile[] | undefined> {
  // The signed menu's shim and GRUB are of no use without their script.
  if (!stick || (await stick.find(SIGNED_RECEIPTS_PATH))) return undefined;
  if (!(await hasSignedLoader(stick))) return undefined;
  const files: EspFile[] = [];
  for (const path of LOADER_PATHS) {
    const content = await stick.find(path);
    if (content) files.push({ path, content, kept: true });
  }
  return files;
}

/** By our certificate, or by a signature that the user has put on it since. */
async function hasSignedLoader(stick: Stick): Promise<boolean> {
  if (await stick.find(CERTIFICATE_PATH)) return true;
  for (const arch of ARCHITECTURES) {
    if (await hasSignature(await stick.find(bootFilePath(arch)))) return true;
  }
  return false;
}

export async function hasSignature(program: Content | undefined): Promise<boolean> {
  const signatures = await withProgram(program, readCertificateTable);
  return Boolean(signatures?.length);
}

/** Undefined if there is no file, or it is no program. */
export async function withProgram<T>(
  program: Content | undefined,
  use: (image: PeImage) => Promise<T>,
): Promise<T | undefined> {
  if (!program) return undefined;
  return unlessDamaged(withContent(program, async (source) => use(await readImage(source))));
}
