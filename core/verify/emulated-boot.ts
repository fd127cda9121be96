import { availableParallelism, totalmem } from 'node:os';
import type { Check } from '../base/check';
import { Cancelled, Refusal } from '../base/errors';
import { startPhase, type Task } from '../base/progress';
import type { Disk } from '../disk/disk';
import type { SecureBoot } from '../emulator/choose-firmware';
import { WATCHED_MEMORY_BYTES } from '../emulator/command-line';
import { foldAscii } from '../formats/boot-config/model';
import type { Boot, LiveBoot } from './boot/boot';
import { checksOf } from './boot/checks';
import { keysFor, nameOfKeys } from './boot/keys';
import { type BootControls, type Booted, runBoot } from './boot/run-boot';
import { Screenshots } from './boot/screenshots';
import { type BootSelection, type BootSubject, subjectsOf } from './boot/subjects';
import type { ReadBack } from './read-back-result';

export interface BootOptions extends BootSelection {
  /** Entries that are listed as skipped, and not booted. */
  skip?: readonly string[];
  /**
   * Boots under enforcing firmware: with Microsoft's keys, or with this certificate (PEM or DER) alone. The default
   * is Microsoft's keys for each entry that is forecast to boot on a stock PC. False turns Secure Boot off for all.
   */
  secureBoot?: { certificate?: Buffer } | false;
  /** Where the first boot's screenshot goes, with the others beside it. The default is a new temporary folder. */
  screenshot?: string;
  /** The seconds after which a boot that is still at work is undecided. */
  timeLimit?: number;
  /** Hears of each boot while it waits, at each new stage, and when it has ended. */
  onBoot?: (boot: LiveBoot) => void;
  /** `onBoot` also gets a picture of the screen every few seconds. */
  livePictures?: boolean;
}

export const DEFAULT_TIME_LIMIT_SECONDS = 300;

/** The rest is for the user's own work. */
const SHARE_OF_MEMORY = 0.6;

/** The second level of proof: each entry is booted on a machine of its own, and followed as far as it can be. */
export async function checkEmulatedBoot(
  disk: Disk,
  today: ReadBack,
  options: BootOptions,
  task: Task,
): Promise<{ checks: Check[]; boots: Boot[] }> {
  const meter = startPhase(task, 'booting', 0);
  const subjects = await subjectsOf(disk, today, options);
  const screenshots = new Screenshots(options.screenshot);
  let hasFailed = false;

  const prepare = (subject: BootSubject, place: number): (() => Promise<Boot>) => {
    const { entry, title, arch } = subject;
    let isSkipped = options.skip?.some((id) => foldAscii(id) === foldAscii(entry)) ?? false;
    let live: LiveBoot = { entry, title, state: 'waiting', stage: 'none', skip: () => (isSkipped = true) };
    const tell = (news: Partial<LiveBoot>): void => {
      live = { ...live, picture: undefined, ...news };
      options.onBoot?.(live);
    };
    tell({});

    return async () => {
      const keys = await keysFor(subject, today, options.secureBoot);
      const booted = await bootUnder(keys, subject, {
        limitSeconds: options.timeLimit ?? DEFAULT_TIME_LIMIT_SECONDS,
        isSkipped: () => isSkipped,
        onTick(stage) {
          if (hasFailed) throw new Cancelled();
          meter(0);
          if (live.state !== 'running' || live.stage !== stage) tell({ state: 'running', stage });
        },
        onPicture: options.livePictures ? (picture) => tell({ picture }) : undefined,
      });
      const { picture, log, console, receipt, secureBoot, ...outcome } = booted;
      tell({ state: 'ended', stage: outcome.stage, outcome, picture });
      const screenshot = picture && (await screenshots.keep(picture, place, entry));
      const machine = { arch, secureBoot: secureBoot !== undefined, keys: secureBoot && nameOfKeys(secureBoot) };
      return { entry, title, ...machine, ...outcome, screenshot, log, console, receipt };
    };
  };

  const boots = await runSeveral(subjects.map(prepare), bootsAtOnce(), () => {
    hasFailed = true;
  });
  const hasLoader = subjects.some((subject) => subject.hasLoader);
  return { checks: checksOf(boots, hasLoader), boots };
}

/** Keys that no emulator here has are passed over for the next. */
async function bootUnder(
  [secureBoot, ...others]: readonly (SecureBoot | undefined)[],
  subject: BootSubject,
  controls: BootControls,
): Promise<Booted & { secureBoot?: SecureBoot }> {
  const booted = await runBoot(subject, { ...controls, secureBoot });
  const didNotRun = booted.status === 'skipped' && !controls.isSkipped();
  if (didNotRun && others.length > 0) return bootUnder(others, subject, controls);
  return { ...booted, secureBoot };
}

function bootsAtOnce(): number {
  const chosen = process.env.BOOTPROOF_BOOTS_AT_ONCE;
  if (chosen && !/^[1-9]\d*$/.test(chosen)) {
    throw new Refusal(`BOOTPROOF_BOOTS_AT_ONCE is "${chosen}". Set it to a number from 1 up, or unset it.`);
  }
  if (chosen) return Number(chosen);
  const byMemory = Math.floor((totalmem() * SHARE_OF_MEMORY) / WATCHED_MEMORY_BYTES);
  const possible = Math.min(availableParallelism(), byMemory);
  return Math.max(possible, 1);
}

/** Throws the first error, but only once all that were running have ended: the caller then closes the disk. */
async function runSeveral<Result>(
  jobs: readonly (() => Promise<Result>)[],
  atOnce: number,
  onError: () => void,
): Promise<Result[]> {
  const results: Result[] = [];
  const errors: unknown[] = [];
  const queue = jobs.entries();
  const work = async (): Promise<void> => {
    for (const [place, job] of queue) {
      try {
        if (errors.length === 0) results[place] = await job();
      } catch (error) {
        errors.push(error);
        onError();
      }
    }
  };
  await Promise.all(Array.from({ length: Math.min(atOnce, jobs.length) }, work));
  if (errors.length > 0) throw errors[0];
  return results;
}
