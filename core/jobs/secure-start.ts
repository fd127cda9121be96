import { Refusal } from '../base/errors';
import { hostFile } from '../disk/host-file';
import { analyseIso } from '../isos/analyse';
import { openIsoDownload } from '../isos/download/iso-download';
import type { WindowsIso } from '../isos/windows';
import { findPairs } from '../secure-boot/find-pair';
import { placeOnVolume } from '../secure-boot/find-shim';
import { forecastSecureBoot } from '../secure-boot/forecast';
import { standingOf } from '../secure-boot/pair';

/** How an ISO can get a stick started on a stock PC: by its shim and GRUB, or by its own boot manager with no menu. */
export type SecureStart = 'signed-menu' | 'alone';

export async function secureStartOf(isoPaths: readonly string[]): Promise<SecureStart | undefined> {
  for (const path of isoPaths) {
    const start = await secureStartOfIso(path);
    if (start === 'signed-menu' || isoPaths.length === 1) return start;
  }
  return undefined;
}

async function secureStartOfIso(path: string): Promise<SecureStart | undefined> {
  try {
    const download = await openIsoDownload(hostFile(path), path, undefined);
    const iso = await analyseIso(download.content);
    if (iso.kind === 'windows') return (await startsOnStockPc(iso)) ? 'alone' : undefined;
    if (iso.kind !== 'linux') return undefined;
    const { pairs } = await findPairs([placeOnVolume(path, iso)]);
    const suitable = pairs.filter(({ architecture }) => architecture === iso.items[0]?.architecture);
    return suitable.some((pair) => standingOf(pair).reach === 'stock') ? 'signed-menu' : undefined;
  } catch (error) {
    // What is wrong with an ISO is for the plan to say.
    if (error instanceof Refusal) return undefined;
    throw error;
  }
}

async function startsOnStockPc({ bootFiles, tree }: WindowsIso): Promise<boolean> {
  const bootManagers = tree.files.filter((file) => bootFiles.some(({ path }) => path === file.path));
  const programs = bootManagers.map(({ path, content }) => ({ id: path, path, content }));
  const { forecasts } = await forecastSecureBoot({ find: async () => undefined, programs });
  return forecasts.some(({ outcome }) => outcome === 'boots');
}
