import { copyFileSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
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

export function makeWindowsIso({ wim, bootFile, files }: WindowsDisc = {}) {
  const folder = scratch({
    bootmgr: 'bootmgr',
    'setup.exe': 'setup',
    'efi/boot/bootx64.efi': 'boot manager',
    'efi/microsoft/boot/bcd': 'regf',
    'sources/boot.wim': 'Windows PE',
    ...files,
  });
  mkdirSync(join(folder, 'support/empty'), { recursive: true });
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
