import type { X509Certificate } from 'node:crypto';
import type { Architecture } from '../base/architecture';
import { BOOT_FOLDER, bootFilePath } from '../stick/paths';
import { type Examined, examine } from './examine';
import { grubNameOf } from './pair';
import type { Reach } from './reach';
import { loadsImages, type Shim, startsKeyManager } from './shim';
import { type FileFinder, keyManagerPath } from './stick-files';
import { type Judge, type Trust, trustIn } from './trust';

export interface Link {
  path: string;
  program: Examined;
  trust: Trust;
}

/** The way from the firmware to the boot menu on one architecture. */
export interface BootChain {
  architecture: Architecture;
  /** What the firmware starts: the loader, or shim. */
  first: Link;
  /** What shim starts: the loader, or the signed menu's GRUB. */
  second?: Link;
  /** What the loader's entries are judged by. */
  judge: Judge;
  /** Which machines get as far as the menu. */
  reach: Reach;
  /** Why shim cannot go on, when the signatures alone do not say. */
  obstacle?: string;
}

export async function readBootChain(
  stick: FileFinder,
  architecture: Architecture,
  certificate: X509Certificate | undefined,
): Promise<BootChain | undefined> {
  const link = async (path: string, judge: Judge): Promise<Link | undefined> => {
    const content = await stick.find(path);
    const program = content && (await examine(content));
    return program && { path, program, trust: trustIn(program, judge) };
  };
  const first = await link(bootFilePath(architecture), { certificate });
  if (!first) return undefined;
  const { shim } = first.program;
  const judge = { shim, certificate, loadedByShim: shim && loadsImages(shim) };
  const reach = ({ stock: 'stock', stick: 'fleet', other: 'fleet', nobody: 'none' } as const)[first.trust.by];
  if (!shim) return { architecture, first, judge, reach };

  const second = await link(`${BOOT_FOLDER}/${grubNameOf(shim, architecture)}`, { ...judge, loadedByShim: true });
  const chain = { architecture, first, second, judge };
  const obstacle = await obstacleTo(second, shim, () => link(keyManagerPath(architecture), judge));
  if (obstacle || second?.trust.by === 'nobody') return { ...chain, reach: 'none', obstacle };
  return { ...chain, reach: reach === 'stock' && second?.trust.by === 'stick' ? 'enrolled' : reach };
}

async function obstacleTo(
  loader: Link | undefined,
  shim: Shim,
  keyManager: () => Promise<Link | undefined>,
): Promise<string | undefined> {
  if (!loader) return 'The loader that shim starts is missing.';
  const { program, trust } = loader;
  if (!program.sbat?.length || program.sbat.some(({ complete }) => !complete)) {
    return 'shim starts no loader without a sound .sbat section.';
  }
  if (trust.by === 'other' && program.grub) return 'This shim does not trust the GRUB beside it.';
  if (trust.by === 'other') return "The loader's certificate is not on the stick, so it cannot be enrolled from there.";
  if (trust.by !== 'stick' || startsKeyManager(shim, (await keyManager())?.program.signatures ?? [])) return undefined;
  return 'The stick has no key manager that this shim trusts, so its key cannot be enrolled from there.';
}
