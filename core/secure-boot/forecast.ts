import { ARCHITECTURES } from '../base/architecture';
import type { Check } from '../base/check';
import type { Content } from '../disk/content';
import { PAYLOADS_FOLDER } from '../stick/paths';
import { type BootChain, type Link, readBootChain } from './boot-chain';
import { type Examined, examine } from './examine';
import type { SbatStanding } from './revocations';
import { certificateOn, type Volume } from './stick-files';
import { trustIn } from './trust';

/** What Secure Boot on a stock PC will make of one program. */
export interface Forecast {
  subject: 'loader' | 'entry';
  /** An entry's id. For the loader it is the architecture, with `shim-` in front for its shim. */
  id: string;
  path: string;
  /** Of the whole way there: an entry whose loader is refused is refused too. Enrolment is through shim's key manager. */
  outcome: 'boots' | 'boots-after-enrolment' | 'refused';
  signed: boolean;
  /** At least one signature matches the file. */
  signatureValid: boolean;
  /** Of the signatures that match. A name that no known certificate vouches for says so. */
  signers: string[];
  sbat: SbatStanding[];
  message: string;
}

export interface EntryProgram {
  id: string;
  path: string;
  content: Content;
  /** Set for a program on another partition, which Bootproof does not sign. */
  volume?: string;
  devicetree?: string;
}

export interface ForecastSubject extends Volume {
  programs: readonly EntryProgram[];
}

type Way = Pick<BootChain, 'reach' | 'judge'>;

/** A forecast, and what to do if it is not what the stick's maker can have meant. */
type Finding = Forecast & { advice?: string };

const OUTCOMES = { stock: 'boots', enrolled: 'boots-after-enrolment', fleet: 'refused', none: 'refused' } as const;

const OPENINGS = {
  stock: 'Boots.',
  enrolled: "Boots once the stick's key is enrolled.",
  fleet: 'Refused by a stock PC; boots where the firmware trusts your keys.',
  none: 'Refused.',
};

const WAYS_OUT =
  'Turn Secure Boot off, add "secureBoot" to the recipe, or write a single ISO as it is with `bootproof flash`, which needs no enrolment.';

/** Nothing here is a failure: the stick still boots with Secure Boot off. An unsigned stick gets no check at all. */
export async function forecastSecureBoot(stick: ForecastSubject): Promise<{ forecasts: Forecast[]; checks: Check[] }> {
  const certificate = await certificateOn(stick);
  const chains: BootChain[] = [];
  for (const architecture of ARCHITECTURES) {
    const chain = await readBootChain(stick, architecture, certificate);
    if (chain) chains.push(chain);
  }
  const findings = chains.flatMap(loaderFindings);
  const unsigned = findings.every(({ signed }) => !signed);
  if (unsigned && findings[0]) findings[0].message += ` ${WAYS_OUT}`;

  // The items of an ISO's menu share one kernel. Elsewhere one path may name files on different volumes.
  const examined = new Map<string | Content, Examined>();
  for (const entry of stick.programs) {
    const { path, content } = entry;
    const key = path.startsWith(`${PAYLOADS_FOLDER}/`) ? `${content.size} ${path}` : content;
    const program = examined.get(key) ?? (await examine(content));
    examined.set(key, program);
    const way = wayTo(program, chains);
    findings.push(entryFinding(entry, { path, program, trust: trustIn(program, way.judge) }, way));
  }
  return {
    forecasts: findings.map(({ advice: _, ...forecast }) => forecast),
    checks: unsigned ? [] : checksOf(findings),
  };
}

/** A program that is asked about on its own, with no stick around it, is judged as if firmware started it. */
function wayTo(program: Examined, chains: readonly BootChain[]): Way {
  const chain = chains.find(({ architecture }) => architecture === program.architecture);
  return chain ?? { reach: chains.length === 0 ? 'stock' : 'none', judge: {} };
}

function loaderFindings({ architecture, first, second, reach, obstacle }: BootChain): Finding[] {
  const { shim, signatures } = first.program;
  const say = (id: string, link: Link, ...more: (string | undefined)[]): Finding =>
    finding('loader', id, link, reach, [...more, link.trust.reason]);
  const advice = shim ? 'Update the stick with a current shim and your key.' : 'Update the stick to sign it again.';
  const flaw = reach === 'none' && (shim || signatures.length > 0) ? { advice } : {};
  if (!shim) return [{ ...say(architecture, first), ...flaw }];

  const front = say(`shim-${architecture}`, first, obstacle, `This is shim${shim.version ? ` ${shim.version}` : ''}.`);
  if (!second) return [{ ...front, ...flaw }];
  const loader = say(architecture, second, 'This is the loader behind shim.');
  return obstacle || first.trust.by === 'nobody' ? [{ ...front, ...flaw }, loader] : [front, { ...loader, ...flaw }];
}

function entryFinding({ id, volume, devicetree }: EntryProgram, entry: Link, { reach, judge }: Way): Finding {
  const { by, reason, hopeless } = entry.trust;
  const refused = (advice: string | undefined, ...sentences: string[]): Finding => ({
    ...finding('entry', id, entry, 'none', sentences),
    advice,
  });
  if (reach === 'none') return refused(undefined, 'The loader does not start.', reason);
  if (hopeless) return refused('Use a newer version of it.', reason);
  if (devicetree) {
    const why = 'A device tree carries no signature, so the loader takes none while Secure Boot is on.';
    return refused('Build the device tree into a unified kernel image, and sign that.', why, reason);
  }
  const advice = volume
    ? 'It lies on another partition, where nothing is signed. Use a version of it that the machine trusts.'
    : 'To sign it with your key, give the entry "sign": true.';
  if (by === 'nobody') return refused(advice, reason);
  if (by === 'other') {
    return refused(
      advice,
      reason,
      judge.shim ? 'This shim does not trust that key.' : 'Stock firmware does not know that key.',
    );
  }
  const withKey = judge.shim ? 'enrolled' : 'fleet';
  return finding('entry', id, entry, by === 'stick' && reach === 'stock' ? withKey : reach, [reason]);
}

function finding(
  subject: Forecast['subject'],
  id: string,
  { path, program: { signatures, planned }, trust }: Link,
  reach: BootChain['reach'],
  sentences: (string | undefined)[],
): Finding {
  return {
    subject,
    id,
    path,
    outcome: OUTCOMES[reach],
    signed: planned || signatures.length > 0,
    signatureValid: planned || signatures.some(({ valid }) => valid),
    signers: trust.signers,
    sbat: trust.sbat,
    message: [OPENINGS[reach], ...sentences].filter(Boolean).join(' '),
  };
}

function checksOf(findings: readonly Finding[]): Check[] {
  const warnings = findings
    .filter(({ advice }) => advice)
    .map(({ subject, id, path, message, advice }): Check => {
      return {
        id: `secure-boot:${subject}:${id}`,
        status: 'warn',
        message: `${path} with Secure Boot on: ${message}`,
        path,
        advice,
      };
    });
  const message = 'The signatures of the loader and of each entry match their files.';
  const allValid = findings.every(({ signatureValid }) => signatureValid);
  return warnings.length === 0 && allValid ? [{ id: 'secure-boot', status: 'pass', message }] : warnings;
}
