import { ARCHITECTURES } from '../base/architecture';
import { CERTIFICATE_PATH } from '../base/enrolment-steps';
import { FormatError, Refusal } from '../base/errors';
import { type Content, withContent } from '../disk/content';
import { imageDigest, readCertificateTable, withoutSignatures } from '../formats/pe/authenticode';
import { type PeImage, readImage } from '../formats/pe/image';
import { shippedLoader } from '../plan/gather';
import { readCertificates } from '../secure-boot/key-file';
import { ownKeyPath } from '../secure-boot/own-key';
import { certificateOn, keyManagerPath } from '../secure-boot/stick-files';
import { bootFilePath, secondStagePath } from '../stick/paths';
import type { Holdings } from './holdings';

/** The loader, and all that Secure Boot puts around it. */
export const LOADER_PATHS = [
  CERTIFICATE_PATH,
  ...ARCHITECTURES.flatMap((arch) => [bootFilePath(arch), secondStagePath(arch), keyManagerPath(arch)]),
];

/** By our certificate, or by a signature that the user has put on it since. */
export async function hasSignedLoader(holdings: Holdings): Promise<boolean> {
  if (holdings.listing(CERTIFICATE_PATH)) return true;
  for (const arch of ARCHITECTURES) if (await hasSignature(await holdings.stick.find(bootFilePath(arch)))) return true;
  return false;
}

/** The one kind of signed stick that a recipe can describe without being told where the key is. */
export async function startsOwnKeyThroughShim(holdings: Holdings): Promise<boolean> {
  if (!ARCHITECTURES.some((arch) => holdings.listing(secondStagePath(arch)))) return false;
  const certificate = await certificateOn(holdings.stick);
  try {
    return (await readCertificates(ownKeyPath())).some(({ raw }) => certificate?.raw.equals(raw));
  } catch (error) {
    if (error instanceof Refusal) return false;
    throw error;
  }
}

/** Whether the loaders on the stick are those of this release, signatures apart. */
export async function hasCurrentLoader({ stick }: Holdings): Promise<boolean> {
  const digestOf = (program: Content | undefined): Promise<string | undefined> =>
    withImage(program, async (image) => (await imageDigest(withoutSignatures(image), 'sha256')).toString('hex'));
  for (const arch of ARCHITECTURES) {
    const loader = (await stick.find(secondStagePath(arch))) ?? (await stick.find(bootFilePath(arch)));
    if ((await digestOf(loader)) !== (await digestOf(shippedLoader(arch)))) return false;
  }
  return true;
}

export async function hasSignature(program: Content | undefined): Promise<boolean> {
  return Boolean((await withImage(program, readCertificateTable))?.length);
}

async function withImage<T>(program: Content | undefined, use: (image: PeImage) => Promise<T>): Promise<T | undefined> {
  try {
    return program && (await withContent(program, async (source) => use(await readImage(source))));
  } catch (error) {
    if (error instanceof FormatError) return undefined;
    throw error;
  }
}
