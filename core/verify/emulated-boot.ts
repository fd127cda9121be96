import { mkdtemp, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Architecture, isArchitecture } from '../base/architecture';
import type { Check } from '../base/check';
import { Failure, FormatError, Refusal } from '../base/errors';
import { type Meter, startPhase, type Task } from '../base/progress';
import { causeOf } from '../disk/host-file';
import { type Emulator, EmulatorMissing, startEmulator } from '../emulator/emulator';
import type { BootEntry } from '../formats/boot-config/model';
import { defaultEntry } from '../formats/boot-config/parse';
import type { Receipt } from '../formats/receipts';
import { suggest } from '../recipe/shape';
import { certificateOn } from '../secure-boot/stick-files';
import type { ReadBack } from './read-back';
import { objectionTo, summarise } from './receipt-summary';
import type { EmulatedBoot } from './report';
import { prepareTrial, type Trial } from './trial';

export interface BootOptions {
  /** The default is the architecture of the entry. */
  arch?: Architecture;
  /** The default is the entry that the stick starts by itself. */
  entry?: string;
  /** Boots under enforcing firmware: with Microsoft's keys, or with this certificate (PEM or DER) alone. */
  secureBoot?: { certificate?: Buffer };
  /** Where the screenshot goes. The default is a new temporary folder. */
  screenshot?: string;
}

/** Software emulation on a busy computer, reading a large initrd from a slow stick. */
const TIME_LIMIT_MS = 240_000;
const POLL_MS = 100;

/** Time for a started entry to draw its first screen, or to fail and have the loader say so. */
const SETTLE_MS = 3000;

/** Console text can only end the wait for a receipt that will never come. It never passes a boot. */
const DEAD_ENDS: [pattern: RegExp, cause: string][] = [
  [/failed to load Boot\w+ "UEFI[^"]*USB[^\n]*(Access Denied|Security Violation)/, 'Secure Boot refused the loader.'],
  [
    /Verification failed|Perform MOK management/,
    'shim refused the loader: no key that this machine has enrolled vouches for it.',
  ],
  [
    /failed to (load|start) Boot\w+ "UEFI[^"]*USB|UEFI Interactive Shell|No bootable option/,
    'The firmware found no loader that it could start.',
  ],
];

/** The second level of proof. The verdict comes from the receipt that the loader leaves in this run. */
export async function checkEmulatedBoot(
  today: ReadBack,
  options: BootOptions,
  task: Task,
): Promise<{ checks: Check[]; boot?: EmulatedBoot }> {
  const skipped = (message: string, advice?: string): { checks: Check[] } => ({
    checks: [{ id: 'boot', status: 'skipped', message, advice }],
  });
  if (!today.stick) return skipped('The emulator was not started: there is no Bootproof volume to boot.');
  if (today.record?.withoutLoader)
    return skipped('This stick has no loader to leave a receipt.', 'Try it in the emulator by hand.');
  const arch = options.arch ?? architectureFor(today, options.entry);
  const meter = startPhase(task, 'booting', 0);

  let trial: Trial;
  let enrolled: Buffer | undefined;
  let emulator: Emulator;
  try {
    trial = await prepareTrial(today.stick, options.entry);
    const { secureBoot } = options;
    // A stick that boots through shim is tried as a machine meets it after the one enrolment.
    const needsEnrolment = today.secureBoot.some(
      ({ id, outcome }) => id === arch && outcome === 'boots-after-enrolment',
    );
    if (secureBoot && needsEnrolment) enrolled = (await certificateOn(today.stick))?.raw;
    emulator = await startEmulator(trial.disk, { arch, secureBoot: secureBoot && { ...secureBoot, enrolled } });
  } catch (error) {
    if (error instanceof EmulatorMissing) return skipped('The emulated boot did not run.', error.message);
    if (!(error instanceof FormatError)) throw error;
    return {
      checks: [{ id: 'boot', status: 'fail', message: error.message, advice: 'Update the stick, or write it again.' }],
    };
  }

  try {
    const { receipt, ended, picture } = await watch(emulator, trial, meter);
    const checks = judge(receipt, ended, today, { ...options, arch, enrolled });
    const boot: EmulatedBoot = {
      arch,
      entry: receipt?.entry ?? options.entry,
      started: checks.some(({ id, status }) => id === 'boot-entry' && status === 'pass'),
      screenshot: picture && (await keep(picture, arch, options.screenshot)),
      receipt: receipt && summarise(receipt, today),
    };
    return { checks, boot };
  } finally {
    await emulator.stop();
  }
}

export function architectureFor(
  { config, entries }: Pick<ReadBack, 'config' | 'entries'>,
  id: string | undefined,
): Architecture {
  const host = process.arch === 'arm64' ? 'aa64' : 'x64';
  const entry = id === undefined ? config && defaultEntry(config, entries) : entryNamed(entries, id);
  const wanted = (entry ?? entries[0])?.architecture;
  return isArchitecture(wanted) ? wanted : host;
}

function entryNamed(entries: readonly BootEntry[], id: string): BootEntry | undefined {
  return entries.find((candidate) => candidate.id.toLowerCase() === id.toLowerCase());
}

export function refuseUnknownEntry(entries: readonly BootEntry[], id: string): void {
  if (entryNamed(entries, id)) return;
  const ids = entries.map((candidate) => candidate.id);
  throw new Refusal(
    `The stick has no entry "${id}".${suggest(id, ids) || ` Its entries are: ${ids.join(', ') || 'none'}.`}`,
  );
}

async function watch(
  emulator: Emulator,
  trial: Trial,
  meter: Meter,
): Promise<{ receipt?: Receipt; ended: string; picture?: Buffer }> {
  let ended: string | undefined;
  void emulator.exited.then((why) => {
    ended ??= `The emulated machine stopped. ${why}`;
  });
  const shoot = (): Promise<Buffer | undefined> => emulator.screenshot().catch(() => undefined);
  const isFinal = (receipt?: Receipt): boolean => receipt?.stage === 'entry-started' || receipt?.error !== undefined;

  const deadline = Date.now() + TIME_LIMIT_MS;
  for (let receipt = await trial.receipt(); !isFinal(receipt) && !ended; receipt = await trial.receipt()) {
    await sleep(POLL_MS);
    meter(0);
    ended ??= DEAD_ENDS.find(([pattern]) => pattern.test(emulator.serialText()))?.[1];
    if (Date.now() > deadline) ended ??= `Nothing more happened in ${TIME_LIMIT_MS / 1000} seconds.`;
  }

  // An entry may power the machine off at once, and then the first picture is the only one.
  const first = await shoot();
  for (const end = Date.now() + SETTLE_MS; !ended && Date.now() < end; meter(0)) await sleep(POLL_MS);
  return { receipt: await trial.receipt(), ended: ended ?? '', picture: (await shoot()) ?? first };
}

function judge(
  receipt: Receipt | undefined,
  ended: string,
  today: ReadBack,
  options: BootOptions & { enrolled?: Buffer },
): Check[] {
  const advice = options.secureBoot
    ? 'See the screenshot and the Secure Boot forecast. A stick with its own key boots only where that key is enrolled.'
    : 'See the screenshot for what the machine showed.';
  const fail = (id: string, message: string): Check => ({ id, status: 'fail', message, advice });
  const noEntry: Check = { id: 'boot-entry', status: 'skipped', message: 'No entry was started.' };

  if (!receipt) return [fail('boot', `The loader left no receipt. ${ended}`), noEntry];
  const objection = objectionTo({ ...receipt, error: undefined }, today);
  if (objection)
    return [fail('boot', `The loader did not read this stick's config. ${receipt.error ?? objection}`), noEntry];
  if (options.secureBoot && !receipt.secureBoot)
    return [fail('boot', 'The firmware did not have Secure Boot on.'), noEntry];

  const enforcing = ` with Secure Boot on${options.enrolled ? " and the stick's key enrolled in shim" : ''}`;
  const firmware = `${options.arch} UEFI firmware${receipt.secureBoot ? enforcing : ''}`;
  const read: Check = {
    id: 'boot',
    status: 'pass',
    message: `Under ${firmware}, the loader read this stick's config through its own volume.`,
  };
  const name = `"${today.entries.find(({ id }) => id === receipt.entry)?.title ?? receipt.entry}"`;
  if (receipt.error)
    return [
      read,
      fail('boot-entry', `${receipt.entry ? `${name} did not start` : 'No entry was started'}: ${receipt.error}`),
    ];
  if (receipt.stage !== 'entry-started') return [read, fail('boot-entry', `No entry was started. ${ended}`)];
  if (options.entry && receipt.entry?.toLowerCase() !== options.entry.toLowerCase()) {
    return [read, fail('boot-entry', `The loader started ${name}, not "${options.entry}".`)];
  }
  return [read, { id: 'boot-entry', status: 'pass', message: `The loader started ${name}.` }];
}

async function keep(picture: Buffer, arch: Architecture, chosen: string | undefined): Promise<string> {
  const path = chosen ?? join(await mkdtemp(join(tmpdir(), 'bootproof-')), `boot-${arch}.png`);
  await writeFile(path, picture).catch((error) => {
    throw new Failure(`The screenshot could not be saved as ${path}: ${causeOf(error)}.`);
  });
  return path;
}
