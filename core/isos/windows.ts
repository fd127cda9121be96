import { FormatError, Refusal } from '../base/errors';
import { coded } from '../base/finding';
import { formatSize, MiB } from '../base/sizes';
import { type Content, contentOfPieces, type VolumeFile, withContent } from '../disk/content';
import type { FatTree } from '../formats/fat/layout';
import { MAX_FILE_BYTES, storedLabel } from '../formats/fat/names';
import { imageNames, openWim } from '../formats/wim/read';
import { splitWim } from '../formats/wim/split';
import { bootFilesAmong, type DiscFiles, refuseUnfitNames, udfFilesOf } from './disc-files';

export interface WindowsIso {
  kind: 'windows';
  /** The disc's own label, cut down to what FAT allows. */
  label: string;
  title: string;
  /** Every file of the disc. An install image that FAT32 cannot hold is already split. */
  tree: FatTree;
  /** The disc's own boot manager for each architecture. */
  bootFiles: { architecture: string; path: string }[];
}

/** A disc for two architectures has a folder for each. */
const INSTALL_IMAGE = /^(\/(x64|x86|arm64))?\/sources\/install\.(wim|esd|swm)$/i;
const SIGN_OF_WINDOWS = /^\/(efi\/microsoft\/boot\/bcd|sources\/boot\.wim)$/i;

/** A little under FAT's limit, so that a part's last cluster does not end at 4 GiB, where 32-bit sums wrap. */
const PART_BYTES = 4095 * MiB;

/**
 * Undefined for a disc that is not Windows. Throws a refusal for one that is damaged or cannot go on FAT32.
 * Reads directories and tables only: every file is given as pieces of the ISO.
 */
export async function readWindowsIso(iso: Content, maxFileBytes = MAX_FILE_BYTES): Promise<WindowsIso | undefined> {
  const disc = await udfFilesOf(iso);
  return disc && isWindows(disc) ? windowsIsoOf(iso.name, disc, maxFileBytes) : undefined;
}

export function isWindows({ files }: DiscFiles): boolean {
  return files.some(({ path }) => SIGN_OF_WINDOWS.test(path) || INSTALL_IMAGE.test(path));
}

export async function windowsIsoOf(
  name: string,
  disc: DiscFiles & { label: string },
  maxFileBytes = MAX_FILE_BYTES,
): Promise<WindowsIso> {
  const bootFiles = bootFilesAmong(disc.files);
  if (bootFiles.length === 0) {
    throw new Refusal(
      coded(
        'no-uefi',
        `${name} is a Windows disc without /efi/boot/bootx64.efi, so it cannot boot from a UEFI stick. Use Windows 8 or later.`,
        { name },
      ),
    );
  }
  const files: VolumeFile[] = [];
  for (const file of disc.files) {
    files.push(...(file.content.size > maxFileBytes ? await split(file, maxFileBytes) : [file]));
  }
  const tree = { files, directories: disc.directories };
  refuseUnfitNames(name, tree);

  const label = storedLabel(disc.label) || 'WINDOWS';
  return { kind: 'windows', label, title: await titleOf(disc.files), tree, bootFiles };
}

/** Setup reads install.swm, install2.swm and so on in the place of install.wim. */
async function split({ path, content }: VolumeFile, maxFileBytes: number): Promise<VolumeFile[]> {
  const tooLarge = `${content.name} takes ${formatSize(content.size)}, which is more than a FAT32 file can hold`;
  if (!INSTALL_IMAGE.test(path)) {
    throw new Refusal(`${tooLarge}, and Setup reads only its install image in parts. Use an ISO without that file.`);
  }
  try {
    const limit = Math.min(maxFileBytes, PART_BYTES);
    const parts = await withContent(content, async (source) => splitWim(await openWim(source), limit));
    return parts.map((pieces, index) => ({
      // An image that was mostly dead space, as servicing leaves it, may now fit in one file.
      path: parts.length === 1 ? path : path.replace(/\.\w+$/, `${index === 0 ? '' : index + 1}.swm`),
      content: contentOfPieces(content.name, content, pieces),
    }));
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    const wayOut =
      error instanceof FormatError
        ? 'Download the ISO again.'
        : "Use Microsoft's own ISO, or rebuild this one with a smaller or plainly compressed image (dism /Export-Image /Compress:max).";
    error.message = `${tooLarge}, and it cannot be split. ${error.message} ${wayOut}`;
    throw error;
  }
}

/** The words with which every edition starts: "Windows 11 Home" and "Windows 11 Pro" give "Windows 11 Setup". */
async function titleOf(files: VolumeFile[]): Promise<string> {
  const image = files.find(({ path }) => INSTALL_IMAGE.test(path));
  if (!image) return 'Windows PE';
  const wim = await withContent(image.content, openWim).catch((error) => {
    if (error instanceof FormatError) return undefined; // The title is not worth a refusal.
    throw error;
  });
  const editions = (wim ? imageNames(wim) : []).filter((name) => /^Windows [\w ().,-]{1,60}$/.test(name));
  // An ESD from Microsoft's tool also holds "Windows Setup Media".
  const [first = ['Windows'], ...rest] = editions.filter((name) => !/Setup/.test(name)).map((name) => name.split(' '));
  const differsAt = first.findIndex((word, index) => rest.some((words) => words[index] !== word));
  return `${first.slice(0, differsAt < 0 ? undefined : differsAt).join(' ')} Setup`;
}
