import { posix } from 'node:path';
import type { FatVolume } from '../formats/fat/volume';
import type { IsoItem } from './linux-iso';
import { BOOT_PROGRAMS, findInFat, type IsoMedium } from './medium';
import type { Offer } from './menu-items';
import { DOCUMENT, type FoundProgram, readProgram } from './programs';
import { systemName } from './titles';

const MAX_FOLDERS = 256;

/** The boot programs themselves, and what only a BIOS boot uses. */
const BOOT_FILE = /^(boot\w+\.efi|boot\.cat(alog)?|(iso|sys|ld)linux\..*|trans\.tbl)$|\.(c32|l?krn)$/i;

/** Takes an ISO without a menu for an EFI program. If that would fail on the stick, gives the reason. */
export async function loneProgramOf(medium: IsoMedium): Promise<Offer | string | undefined> {
  const items: IsoItem[] = [];
  let hasSystem = false;
  for (const path of Object.values(BOOT_PROGRAMS)) {
    const inImage = await findInFat(medium.efiImage, path);
    const content = inImage ?? (await medium.find(path));
    if (!content) continue;
    const program = await readProgram(content);
    if (typeof program === 'string') return `UEFI firmware cannot start its ${path}. ${program}`;
    if (program.bootLoader) return `It boots through ${program.bootLoader}, and no menu for that was found.`;
    const needed = program.kind === 'application' && (await neededFile(medium, program, inImage !== undefined));
    if (needed)
      return `Its boot program may need the other files on the ISO, such as ${needed}, and would not find them.`;

    const { architecture, kind } = program;
    const title = program.title ?? (await systemName(medium));
    const naming = { id: architecture, title, stickTitle: [title, program.version].join(' ').trim() };
    items.push({ ...naming, architecture, efi: { path, content }, initrd: [], options: '' });
    hasSystem ||= kind !== 'application';
  }
  return items.length > 0 ? { items, leftOut: [], hasSystem } : undefined;
}

/** Only the program is copied to the boot volume, so anything else that it could have read counts against it. */
async function neededFile(medium: IsoMedium, program: FoundProgram, inImage: boolean): Promise<string | undefined> {
  const inFat = medium.efiImage && (await otherFileInFat(medium.efiImage));
  // Firmware reads the EFI image, but no ISO 9660: for the rest a program needs a driver of its own.
  const seesIso = !inImage || program.mentions('CD001') || program.mentions('9660');
  return inFat ?? otherFileInIso(medium, seesIso ? '/' : '/EFI');
}

function isOther(name: string): boolean {
  return !BOOT_FILE.test(name) && !DOCUMENT.test(name);
}

async function otherFileInFat(fat: FatVolume): Promise<string | undefined> {
  let folders = 0;
  for await (const { name, path, isDirectory, size } of fat.walk()) {
    if (isDirectory ? ++folders > MAX_FOLDERS : size > 0 && isOther(name)) return path;
  }
  return undefined;
}

async function otherFileInIso({ volume, bootImages }: IsoMedium, start: string): Promise<string | undefined> {
  const folders = [start];
  for (const folder of folders) {
    for (const { name, kind, ranges } of await volume.list(folder)) {
      const path = posix.join(folder, name);
      if (kind === 'directory' && folders.push(path) > MAX_FOLDERS) return path;
      const isBootImage = bootImages.some(({ offset }) => offset === ranges[0]?.offset);
      if (kind === 'file' && ranges.length > 0 && !isBootImage && isOther(name)) return path;
    }
  }
  return undefined;
}
