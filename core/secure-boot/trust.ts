import type { X509Certificate } from 'node:crypto';
import { type CertificateChain, leadsTo, type MicrosoftAuthority, microsoftAuthorityOf, nameOf } from './certificates';
import { dbxObjection } from './dbx';
import type { Examined } from './examine';
import { type SbatStanding, sbatStandings } from './revocations';
import { isRevokedBy, type Shim, vendorOf } from './shim';
import { usableChains } from './signatures';

/** What, besides Microsoft's keys, a program is judged by. */
export interface Judge {
  /** The shim that has started before it. */
  shim?: Shim;
  /** That shim does not just vouch for the program, but loads it too. */
  loadedByShim?: boolean;
  /** GRUB leaves the loading to the firmware, which knows none of shim's keys. */
  loadedByFirmware?: boolean;
  /** The stick's own certificate. */
  certificate?: X509Certificate;
}

export interface Trust {
  /** `stock`: any PC accepts it. `stick`: those that trust the stick's certificate. `other`: it has some other signer. */
  by: 'stock' | 'stick' | 'other' | 'nobody';
  /** Whole sentences: who signed it, and what stands against it. */
  reason: string;
  signers: string[];
  sbat: SbatStanding[];
  /** No key would make it start. */
  hopeless: boolean;
}

/** Whether one program's signatures get it started, once whatever starts it is running. */
export function trustIn(program: Examined, judge: Judge): Trust {
  const { shim, certificate } = judge;
  const sbat = sbatStandings(program.sbat ?? [], (program.shim ?? shim)?.sbatLevel);
  const signers = signersOf(program, judge);
  const signed = whoSigned(program, signers);
  const trust = (by: Trust['by'], ...sentences: string[]): Trust => ({
    by,
    reason: sentences.filter(Boolean).join(' '),
    signers,
    sbat,
    hopeless: false,
  });

  const objection = dbxObjection(program.signatures) ?? revocationOf(program, sbat, shim) ?? unloadable(program, judge);
  if (objection) return { ...trust('nobody', signed, objection), hopeless: true };
  if (signers.length === 0) return trust('nobody', signed);

  const announced = sbat.find(({ revocationAnnounced }) => revocationAnnounced);
  const outlook =
    announced && shim
      ? `Machines that take the SBAT update of ${announced.revocationAnnounced} will refuse its ${announced.component} generation, ${announced.generation}.`
      : '';
  if (judge.loadedByFirmware && program.microsoft.length === 0) {
    return trust('nobody', signed, 'Behind a shim before 16, this GRUB may start only programs that Microsoft signed.');
  }
  const vendor = shim && vendorOf(shim, program.signatures);
  if (vendor) return trust('stock', signed, `shim trusts it through ${nameOf(vendor)}.`, outlook);
  if (program.microsoft.length > 0) return trust('stock', signed, caveatOf(program.microsoft), outlook);
  const own = certificate && usableChains(program.signatures).some((chain) => leadsTo(chain, certificate));
  return own || program.planned ? trust('stick', signed, outlook) : trust('other', signed);
}

/** Firmware knows nothing of SBAT: only shim enforces it, on what it starts and on itself. */
function revocationOf(program: Examined, sbat: readonly SbatStanding[], shim: Shim | undefined): string | undefined {
  if (shim && isRevokedBy(shim, program.signatures)) return "It is on this shim's list of revoked programs.";
  if (program.shim && !program.sbat)
    return 'It is a shim from before 2021, and Microsoft has revoked nearly all of those.';
  const row = shim || program.shim ? sbat.find(({ revoked }) => revoked) : undefined;
  return (
    row &&
    `Its SBAT generation (${row.component} ${row.generation}) was revoked on ${row.revoked}, so updated machines refuse it.`
  );
}

function unloadable({ layoutFault }: Examined, { loadedByShim }: Judge): string | undefined {
  return loadedByShim && layoutFault ? `shim cannot load it: ${layoutFault}.` : undefined;
}

function whoSigned({ planned, signatures }: Examined, signers: readonly string[]): string {
  if (signers.length > 0) return `${planned ? 'Will be signed' : 'Signed'} by ${signers.join(' and ')}.`;
  return signatures.length > 0 ? 'Its signature does not match the file.' : 'Not signed.';
}

function signersOf({ signatures, planned }: Examined, { shim, certificate }: Judge): string[] {
  const known = [...(certificate ? [certificate] : []), ...(shim?.trusted.certificates ?? [])];
  const name = (chain: CertificateChain): string => {
    const claimed = nameOf(chain[0] as X509Certificate);
    const vouchedFor = known.some((each) => leadsTo(chain, each)) && !/microsoft|windows/i.test(claimed);
    return microsoftAuthorityOf(chain)?.name ?? (vouchedFor ? `"${claimed}"` : `"${claimed}" (name not verified)`);
  };
  const present = signatures.filter(({ valid }) => valid).map(({ chain }) => name(chain));
  return [...new Set([...(planned ? [certificate ? name([certificate]) : 'your key'] : []), ...present])];
}

function caveatOf(authorities: readonly MicrosoftAuthority[]): string {
  if (authorities.every(({ year }) => year === 2023)) {
    return "PCs that have not received Microsoft's 2023 certificates refuse it.";
  }
  if (authorities.some(({ year }) => year === 2023)) return '';
  return authorities.some(({ signs }) => signs === 'Windows')
    ? 'PCs on which that authority has been revoked, or that have only the 2023 certificates, refuse it.'
    : "New PCs that have only Microsoft's 2023 certificates refuse it.";
}
