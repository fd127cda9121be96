import { ARCHITECTURES } from '../base/architecture';
import type { Check } from '../base/check';
import { worded } from '../base/wording';
import type { Content } from '../disk/content';
import { PAYLOADS_FOLDER } from '../stick/paths';
import { type BootChain, type Link, readBootChain } from './boot-chain';
import { securityVersionDoubt } from './dbx';
import { type Examined, examine } from './examine';
import { wayThrough } from './pair';
import { type ChainOfTrust, type Reach, reachOf } from './reach';
import type { SbatStanding } from './revocations';
import { readSignedMenu, type SignedSection } from './signed-menu';
import { certificateOn, type FileFinder } from './stick-files';
import { trustIn } from './trust';

/** What Secure Boot on a stock PC will make of one program. */
export interface Forecast {
  subject: 'loader' | 'entry';
  /** An entry's id. For the loader it is the architecture, with `shim-` in front for its shim. */
  id: string;
  path: string;
  /** Of the whole way there: an entry whose loader is refused is refused too. Enrolment is through shim's key manager. */
  outcome: 'boots' | 'boots-after-enrolment' | 'refused';
  /** Set if a stock PC refuses it, and firmware that trusts the key with which it was signed does not. */
  ownKeys?: true;
  signed: boolean;
  /** At least one signature matches the file. */
  signatureValid: boolean;
  /** Of the signatures that match. A name that no known certificate vouches for says so. */
  signers: string[];
  sbat: SbatStanding[];
  /** Set for what starts through the signed menu. */
  menu?: 'signed';
  /** Set if only Microsoft's authorities of 2023 signed it, or the further shim on the way to it. */
  only2023?: boolean;
  /** The outcome in a sentence. The message starts with it, and goes on to the reasons. */
  headline: string;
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

export interface ForecastSubject extends FileFinder {
  programs: readonly EntryProgram[];
}

/** A forecast, and what to do if it is not what the stick's maker can have meant. */
type AdvisedForecast = Forecast & { advice?: string };

const OUTCOMES = { stock: 'boots', enrolled: 'boots-after-enrolment', fleet: 'refused', none: 'refused' } as const;

const OPENINGS = {
  stock: 'Boots.',
  enrolled: "Boots once the stick's key is enrolled.",
  fleet: 'Refused by a stock PC; boots where the firmware trusts your keys.',
  none: 'Refused.',
};

const waysOut = (): string =>
  worded(
    'Turn Secure Boot off, add "secureBoot" to the recipe, or write a single ISO as it is with `bootproof flash`, which needs no enrolment.',
    'Turn Secure Boot off, sign the stick, or write a single ISO as it is, which needs no enrolment.',
  );

const signIt = (): string =>
  `To sign it with your key, ${worded('give the entry "sign": true', 'turn on signing in its options')}.`;
const USE_NEWER = 'Use a newer version of it.';

// rhboot/shim, reports 689 and 802.
const WINDOWS_BEHIND_SHIM = "On some machines Windows' boot manager is reported to hang when shim has run before it.";
const windowsAlone = (): string =>
  `If it hangs, put Windows on a stick of its own, ${worded('with "loader": false', 'without the boot menu')}.`;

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
  if (unsigned && findings[0]) findings[0].message += ` ${waysOut()}`;

  const hasGrub = chains.some(({ second }) => second?.program.grub);
  const sections = hasGrub ? await readSignedMenu(stick) : undefined;

  // The items of an ISO's menu share one kernel. Elsewhere one path may name files on different volumes.
  const examined = new Map<string | Content, Examined>();
  for (const entry of stick.programs) {
    const { path, content } = entry;
    const key = path.startsWith(`${PAYLOADS_FOLDER}/`) ? `${content.size} ${path}` : content;
    const program = examined.get(key) ?? (await examine(content));
    examined.set(key, program);
    const chain = chains.find(({ architecture }) => architecture === program.architecture);
    const section = chain?.second?.program.grub && sections?.get(chain.architecture);
    findings.push(
      chain && section
        ? signedMenuFinding(entry, program, chain, section)
        : entryFinding(entry, program, chain ?? wayWithout(chains)),
    );
  }
  return {
    forecasts: findings.map(({ advice: _, ...forecast }) => forecast),
    checks: unsigned ? [] : checksOf(findings),
  };
}

/** A program that is asked about on its own, with no stick around it, is judged as if firmware started it. */
function wayWithout(chains: readonly BootChain[]): ChainOfTrust {
  return { reach: chains.length === 0 ? 'stock' : 'none', judge: {} };
}

function loaderFindings({ architecture, first, second, reach, obstacle }: BootChain): AdvisedForecast[] {
  const { shim, signatures } = first.program;
  const say = (id: string, link: Link, ...more: (string | undefined)[]): AdvisedForecast =>
    finding('loader', id, link, reach, [...more, link.trust.reason]);
  const current = second?.program.grub
    ? 'a current ISO, which brings a newer shim and GRUB'
    : 'a current shim and your key';
  const advice = shim ? `Update the stick with ${current}.` : 'Update the stick to sign it again.';
  const flaw = reach === 'none' && (shim || signatures.length > 0) ? { advice } : {};
  if (!shim) return [{ ...say(architecture, first), ...flaw }];

  const front = say(`shim-${architecture}`, first, obstacle, `This is shim${shim.version ? ` ${shim.version}` : ''}.`);
  if (!second) return [{ ...front, ...flaw }];
  const loader: AdvisedForecast = second.program.grub
    ? { ...say(architecture, second, "This is the signed menu's GRUB."), menu: 'signed' }
    : say(architecture, second, 'This is the loader behind shim.');
  return obstacle || first.trust.by === 'nobody' ? [{ ...front, ...flaw }, loader] : [front, { ...loader, ...flaw }];
}

function signedMenuFinding(
  entry: EntryProgram,
  program: Examined,
  chain: BootChain,
  section: SignedSection,
): AdvisedForecast {
  const { front, further, items } = section;
  const item = items.find(({ id }) => id === entry.id);
  const pair = item?.via ? further.get(item.via) : front;
  const { certificate } = chain.judge;
  const way: ChainOfTrust =
    front && pair && item
      ? wayThrough(front, pair, item.command, certificate)
      : { reach: 'none', judge: {}, impasse: 'The signed menu has no way to it.' };
  const found: AdvisedForecast = { ...entryFinding(entry, program, way), menu: 'signed' };
  if (pair && isOnly2023(pair.shim.program)) found.only2023 = true;

  const stopsOurLoader = certificate && item?.via && trustIn(program, chain.judge).by === 'other';
  if (found.advice || !stopsOurLoader) return found;
  const doubt =
    "Where the stick's key is enrolled, the loader is the menu and has only the first shim, which refuses it.";
  return { ...found, message: `${found.message} ${doubt}`, advice: signIt() };
}

function entryFinding(
  { id, path, volume, devicetree }: EntryProgram,
  program: Examined,
  way: ChainOfTrust,
): AdvisedForecast {
  const trust = trustIn(program, way.judge);
  const { by, reason, hopeless } = trust;
  const say = (reach: Reach, advice: string | undefined, ...sentences: (string | undefined)[]): AdvisedForecast => ({
    ...finding('entry', id, { path, program, trust }, reach, sentences),
    advice,
  });
  if (way.impasse) return say('none', USE_NEWER, way.impasse, reason);
  if (way.reach === 'none')
    return say('none', undefined, 'The loader does not start, so its own signature plays no part.', reason);
  if (hopeless) return say('none', USE_NEWER, reason);
  if (devicetree) {
    const why = 'A device tree carries no signature, so the loader takes none while Secure Boot is on.';
    return say('none', 'Build the device tree into a unified kernel image, and sign that.', why, reason);
  }
  const advice = volume
    ? 'It lies on another partition, where nothing is signed. Use a version of it that the machine trusts.'
    : signIt();
  if (by === 'nobody') return say('none', advice, reason);
  if (by === 'other') {
    const stranger = way.judge.shim ? 'This shim does not trust that key.' : 'Stock firmware does not know that key.';
    return say('none', advice, reason, stranger);
  }

  const reach = reachOf(trust, way);
  const outdated = securityVersionDoubt(program.securityVersion);
  const isWindows = program.securityVersion || program.microsoft.some(({ signs }) => signs === 'Windows');
  const hang = isWindows && way.judge.shim ? WINDOWS_BEHIND_SHIM : undefined;
  const ways = [outdated && 'Download a current Windows ISO.', hang && windowsAlone()].filter(Boolean);
  return say(reach, ways.join(' ') || undefined, reason, outdated, hang);
}

function finding(
  subject: Forecast['subject'],
  id: string,
  { path, program, trust }: Link,
  reach: Reach,
  sentences: (string | undefined)[],
): AdvisedForecast {
  const { signatures, planned } = program;
  return {
    subject,
    id,
    path,
    outcome: OUTCOMES[reach],
    ...(reach === 'fleet' && { ownKeys: true }),
    signed: planned || signatures.length > 0,
    signatureValid: planned || signatures.some(({ valid }) => valid),
    signers: trust.signers,
    sbat: trust.sbat,
    ...(isOnly2023(program) && { only2023: true }),
    headline: OPENINGS[reach],
    message: [OPENINGS[reach], ...sentences].filter(Boolean).join(' '),
  };
}

function isOnly2023({ microsoft }: Examined): boolean {
  return microsoft.length > 0 && microsoft.every(({ year }) => year === 2023);
}

function checksOf(findings: readonly AdvisedForecast[]): Check[] {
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
