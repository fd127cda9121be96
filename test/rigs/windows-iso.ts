import { copyFileSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { type ListedPartition, volumeAt } from './judges';
import { type MachineOptions, withMachine } from './machine';
import { scratch } from './scratch';
import { run } from './tools';

// Discs in the shape of Microsoft's, made by wimlib and genisoimage.

/** Captures each folder as one edition, named by its key. */
export function makeWim(editions: Record<string, string>, flags: string[] = []) {
  const wim = join(scratch(), 'install.wim');
  Object.entries(editions).forEach(([name, folder], index) => {
    run('wimlib-imagex', [index === 0 ? 'capture' : 'append', folder, wim, name, ...flags]);
  });
  return wim;
}

/** A UDF bridge disc of a folder. */
export function makeUdfIso(folder: string, label = 'CCCOMA_X64FRE_EN-US_DV9') {
  const iso = join(scratch(), 'windows.iso');
  const flags = ['-quiet', '-udf', '-iso-level', '3', '-allow-limited-size', '-input-charset', 'utf-8'];
  run('genisoimage', [...flags, '-V', label, '-o', iso, folder]);
  return iso;
}

export interface WindowsDisc {
  /** Becomes /sources/install.wim, and is removed. */
  wim?: string;
  /** Stands in for Microsoft's boot manager. */
  bootFile?: string;
  files?: Record<string, string | Uint8Array>;
}

/** The few files by which a disc is known for Windows, and `files`. */
export function windowsFolder(files: WindowsDisc['files']) {
  const folder = scratch({
    bootmgr: 'bootmgr',
    'setup.exe': 'setup',
    'efi/boot/bootx64.efi': 'boot manager',
    'efi/microsoft/boot/bcd': 'regf',
    'sources/boot.wim': 'Windows PE',
    ...files,
  });
  mkdirSync(join(folder, 'support/empty'), { recursive: true });
  return folder;
}

export function makeWindowsIso({ wim, bootFile, files }: WindowsDisc = {}) {
  const folder = windowsFolder(files);
  if (bootFile) copyFileSync(bootFile, join(folder, 'efi/boot/bootx64.efi'));
  if (wim) renameSync(wim, join(folder, 'sources/install.wim'));
  const iso = makeUdfIso(folder);
  rmSync(folder, { recursive: true });
  return iso;
}

/** Has wimlib verify the split image in `sources`, and gives the folder to which it applied one edition. */
export function applySplitImage(sources: string, edition: number) {
  const [first, others] = [join(sources, 'install.swm'), `--ref=${join(sources, 'install*.swm')}`];
  const folder = scratch();
  run('wimlib-imagex', ['verify', first, others]);
  run('wimlib-imagex', ['apply', first, String(edition), folder, others]);
  return folder;
}

/** A folder with all that mtools finds on a partition. */
export function copyPartition(image: string, { offset }: ListedPartition) {
  const folder = scratch();
  run('mcopy', ['-s', '-i', volumeAt(image, offset), '::/*', folder]);
  return folder;
}

/** Boots a stick on which the facts program stands in for the boot manager, and gives its page as one line. */
export function bootFacts(image: string, firmware: MachineOptions['firmware'] = 'plain') {
  return withMachine({ disks: [image], firmware }, async (machine) => {
    await machine.waitForScreen('Press any key to leave');
    return machine.screen().replace(/\s+/g, ' ');
  });
}
