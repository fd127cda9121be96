import type { X509Certificate } from 'node:crypto';
import type { Architecture } from '../base/architecture';
import type { Content } from '../disk/content';
import type { Grub } from '../formats/pe/grub';
import type { SignedMenuItem } from '../formats/signed-menu/model';
import type { GrubTraits } from '../formats/signed-menu/write-script';
import type { Examined } from './examine';
import { type ChainOfTrust, type Reach, worseOf } from './reach';
import { dayOf } from './revocations';
import { isRevokedBy, loadsImages, type Shim, startsFile } from './shim';
import { type Judge, trustIn } from './trust';

/** A distribution's shim, and the GRUB that it starts. */
export interface Pair {
  architecture: Architecture;
  /** Where it was found, for messages. */
  from: string;
  shim: { content: Content; program: Examined & { shim: Shim } };
  grub: { content: Content; program: Examined & { grub: Grub } };
}

/** The name under which a shim looks for its GRUB. SUSE's has one of its own. */
export function grubNameOf(shim: Shim, architecture: Architecture): string {
  const usual = `grub${architecture}.efi`;
  return !startsFile(shim, usual) && startsFile(shim, 'grub.efi') ? 'grub.efi' : usual;
}

export function traitsOf({ architecture, grub: { program } }: Pair): GrubTraits {
  const version = program.sbat?.find(({ component }) => component === 'grub')?.version ?? '';
  return {
    version,
    modules: program.grub.modules,
    // From 2.12, and earlier on Arm, GRUB offers the initrd through LoadFile2.
    readsInitrdAtOnce: architecture !== 'aa64' && /^2\.0\d/.test(version),
  };
}

/**
 * Why `other` no longer starts on a machine that has run the shim of `pair`. A shim's SBAT level stays on the
 * machine, so this holds whichever of the two comes first.
 */
export function revocationBy(pair: Pair, other: Pair): string | undefined {
  const { shim } = pair.shim.program;
  const programs = [other.shim.program, other.grub.program];
  const level = shim.sbatLevel;
  const rows = programs.flatMap(({ sbat = [] }) => sbat);
  const row = rows.find(({ component, generation }) => generation < Number(level?.minimum[component]));
  if (level && row) return `its SBAT level of ${dayOf(level)} refuses ${row.component} ${row.generation}`;
  return programs.some(({ signatures }) => isRevokedBy(shim, signatures)) ? 'it is on its revocation list' : undefined;
}

/** Which machines get as far as the pair's GRUB. `front` is the pair that hands over to it, if one does. */
export function standingOf(pair: Pair, front?: Pair): { reach: Reach; obstacle?: string } {
  const shim = trustIn(pair.shim.program, front ? judgeOf(front, 'chainloader') : {});
  const grub = trustIn(pair.grub.program, { shim: pair.shim.program.shim, loadedByShim: true });
  if (shim.by === 'nobody') return { reach: 'none', obstacle: `Its shim does not start. ${shim.reason}` };
  if (grub.by !== 'stock') return { reach: 'none', obstacle: `Its GRUB does not start. ${grub.reason}` };
  const revocation = front && revocationBy(front, pair);
  if (revocation) return { reach: 'none', obstacle: `The stick's first shim revokes its own: ${revocation}.` };
  return { reach: shim.by === 'stock' ? 'stock' : 'fleet' };
}

/** The way to an entry that the GRUB of `pair` starts, which may be the front pair itself. */
export function wayThrough(
  front: Pair,
  pair: Pair,
  command: SignedMenuItem['command'],
  certificate?: X509Certificate,
): ChainOfTrust {
  const judge = { ...judgeOf(pair, command), certificate };
  const { reach } = standingOf(front);
  if (pair === front || reach === 'none') return { reach, judge };
  const further = standingOf(pair, front);
  return { reach: worseOf(reach, further.reach), judge, impasse: further.obstacle };
}

function judgeOf(pair: Pair, command: SignedMenuItem['command']): Judge {
  const { shim } = pair.shim.program;
  if (command === 'linux') return { shim };
  const hasOwnLoader = pair.grub.program.grub.modules.includes('peimage');
  const loadedByShim = loadsImages(shim) && !hasOwnLoader;
  return { shim, loadedByShim, loadedByFirmware: !loadedByShim && !hasOwnLoader };
}
