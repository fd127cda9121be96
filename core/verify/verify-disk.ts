import { isArchitecture } from '../base/architecture';
import type { Check, Status } from '../base/check';
import type { Task } from '../base/progress';
import { hasReached } from '../base/stages';
import type { Disk } from '../disk/disk';
import { fingerprintOf } from '../formats/config-digest';
import type { Boot } from './boot/boot';
import { refuseUnknownEntry } from './boot/subjects';
import { contentsIdOf } from './contents/contents-id';
import { bootLikeness, contentsDigestOf } from './contents/likeness';
import type { Reference } from './contents/reference';
import { type BootOptions, checkEmulatedBoot } from './emulated-boot';
import { worstOf } from './findings';
import { NOTHING_TO_READ_BACK } from './foreign';
import { checkHardware } from './hardware';
import { readBack } from './read-back';
import type { ReadBack } from './read-back-result';
import type { EmulatedBoot, Report } from './report';
import type { Emulated, SharedBoots } from './shared-boots';
import { type UnjudgedReport, verdictOf } from './verdict';

export interface VerifyOptions extends BootOptions {
  /** Adds the emulated boot. Each of the boot's own options implies it. */
  boot?: boolean;
  /** Demands a receipt from a real machine. */
  hardware?: boolean;
  /** A warning makes the report not `ok`. */
  strict?: boolean;
}

/** What a check of several sticks shares. */
export interface SharedWork {
  reference?: Reference;
  boots?: SharedBoots;
  /** Given where sticks are known to boot alike. Otherwise it is told from what each holds. */
  likeness?: string;
}

const NOT_BOOTED: Emulated = {
  checks: [{ id: 'boot', status: 'skipped', message: 'The emulated boot was not asked for.' }],
  boots: [],
};

/** Climbs the levels of proof. Never writes to the disk. */
export async function verifyDisk(
  disk: Disk,
  task: Task,
  options: VerifyOptions = {},
  shared: SharedWork = {},
): Promise<Report> {
  const today = await readBack(disk, task);
  return verifyFurther(disk, today, task, options, shared);
}

/** The levels above the read-back, and the report on all three. */
export async function verifyFurther(
  disk: Disk,
  today: ReadBack,
  task: Task,
  options: VerifyOptions,
  shared: SharedWork = {},
): Promise<Report> {
  const wantsBoot = asksForBoot(options);

  const comparison = (await shared.reference?.compare(disk, today, task)) ?? [];
  const readBackChecks = [...ownChecks(today, comparison.length > 0, wantsBoot), ...comparison];
  if (worstOf(readBackChecks) !== 'fail') {
    for (const id of entriesNamedIn(options)) refuseUnknownEntry(today.entries, id);
  }
  const digest = await contentsDigestOf(today);

  let emulated = NOT_BOOTED;
  if (wantsBoot) {
    const bootEach = (): Promise<Emulated> => checkEmulatedBoot(disk, today, options, task);
    const likeness = shared.likeness ?? bootLikeness(today, digest);
    if (shared.boots) emulated = await shared.boots.run(likeness, task.target, bootEach);
    else emulated = await bootEach();
  }
  const hardware = await checkHardware(today, options.hardware ?? false);

  const checks = [...readBackChecks, ...emulated.checks, ...hardware.checks];
  const hasBooted = emulated.boots.some(({ status }) => status !== 'skipped');
  const unacceptable: Status[] = options.strict ? ['fail', 'warn'] : ['fail'];
  const isAcceptable = !unacceptable.includes(worstOf(checks));
  return withVerdict({
    ok: isAcceptable && (hasBooted || !wantsBoot),
    target: task.target,
    label: today.stick?.esp.label,
    time: new Date().toISOString(),
    fingerprint: today.configDigest && fingerprintOf(today.configDigest),
    contentsId: digest && contentsIdOf(digest),
    levels: {
      readBack: worstOf(readBackChecks),
      emulatedBoot: hasBooted ? worstOf(emulated.checks) : 'skipped',
      hardware: worstOf(hardware.checks.slice(0, 1)),
    },
    checks,
    entries: today.entries.map(({ id, title = id, architecture }) => ({ id, title, architecture })),
    receipts: hardware.receipts,
    boot: firstBootOf(emulated.boots),
    boots: emulated.boots,
    secureBoot: today.secureBoot,
  });
}

function asksForBoot(options: VerifyOptions): boolean {
  const { boot, arch, secureBoot, screenshot, timeLimit } = options;
  if (boot || arch || screenshot || timeLimit) return true;
  return secureBoot !== undefined || entriesNamedIn(options).length > 0;
}

function entriesNamedIn({ entry, skip }: VerifyOptions): string[] {
  return [entry ?? [], skip ?? []].flat();
}

/** A disk that is not ours fails a plain verification, which can say nothing of it. A comparison or a boot can. */
function ownChecks({ isForeign, checks }: ReadBack, isCompared: boolean, isBooted: boolean): Check[] {
  if (isForeign && isCompared) return [];
  return isForeign && isBooted ? [NOTHING_TO_READ_BACK] : checks;
}

function firstBootOf(boots: readonly Boot[]): EmulatedBoot | undefined {
  const first = boots.find(({ status }) => status !== 'skipped');
  if (!first || !isArchitecture(first.arch)) return undefined;
  const { log: _log, console: _console, ...boot } = first;
  const started = first.status !== 'fail' && hasReached(first.stage, 'handed-over');
  return { ...boot, arch: first.arch, started };
}

/** Gives findings their verdict, or a changed report its new one. */
export function withVerdict({ ok, target, ...rest }: UnjudgedReport): Report {
  // A saved report is known by its first two fields, and the verdict should be the next that a reader meets.
  const verdict = verdictOf({ ok, target, ...rest });
  return Object.assign({ ok, target, verdict }, rest, { verdict });
}

export const NOT_READ_BACK: Check = { id: 'read-back', status: 'skipped', message: 'Written, but not read back.' };

/** A report with no level but read-back, whose checks the caller has made itself. */
export function reportOf(target: string, checks: Check[]): Report {
  const readBackStatus = worstOf(checks);
  return withVerdict({
    ok: readBackStatus !== 'fail',
    target,
    time: new Date().toISOString(),
    levels: { readBack: readBackStatus, emulatedBoot: 'skipped', hardware: 'skipped' },
    checks,
    entries: [],
    receipts: [],
    boots: [],
    secureBoot: [],
  });
}

export function unverifiedReport(target: string): Report {
  return reportOf(target, [{ ...NOT_READ_BACK }]);
}
