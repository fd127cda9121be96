import { setTimeout as sleep } from 'node:timers/promises';
import { Failure } from '../../base/errors';
import { STAGE_TITLES, type Stage } from '../../base/stages';
import type { Machine } from '../../emulator/emulator';
import { KernelWatch } from '../../emulator/linux/kernel';
import type { Boot, BootOutcome } from './boot';
import { excused } from './excuses';
import { LinuxObserver } from './linux-observer';
import { MachineClock } from './machine-clock';
import { ProgramObserver } from './program-observer';
import type { Observer, Sight } from './sight';
import { EXCEPTIONS, findSign, quote } from './signs';
import type { BootSubject } from './subjects';
import type { Approach, Trial } from './trial';

export interface WatchControls {
  limitSeconds: number;
  isSkipped(): boolean;
  /** Called several times a second. It may throw to end the watch. */
  onTick(stage: Stage): Promise<void>;
}

export type Watched = BootOutcome & Pick<Boot, 'log' | 'console' | 'receipt'>;

const TICK_MS = 100;
/** Looks at the kernel take a small share of the time, so that they do not slow the boot that they watch. */
const PAUSE_PER_LOOK = 15;
const MIN_PAUSE_MS = 300;
const MAX_PAUSE_MS = 3000;

/** Firmware and loader that have read nothing for this long are not at work. */
const HUNG_SECONDS = 120;
/** Another boot loader's menu gets Enter, for its default, when the machine has read nothing for this long. */
const MENU_SECONDS = 3;
const REPORTED_LINES = 60;

/** Follows one boot on a machine that has just been switched on, until its outcome is known. */
export class BootWatch {
  /** The time limit came before an outcome. */
  hasRunOutOfTime = false;

  private readonly clock = new MachineClock();
  private readonly kernel: KernelWatch;
  private readonly program: ProgramObserver;
  private linux?: LinuxObserver;
  private way: Approach = { stage: 'none' };
  private serial: string[] = [];
  private handOver?: { seconds: number; bytesRead: number };
  private lastRead = { seconds: 0, bytesRead: 0 };
  private nextEnter = 0;
  private nextLook = 0;

  constructor(
    private readonly machine: Machine,
    private readonly trial: Trial,
    private readonly subject: BootSubject,
  ) {
    this.kernel = new KernelWatch(machine.memory());
    this.program = new ProgramObserver(subject.expects);
  }

  async run({ limitSeconds, isSkipped, onTick }: WatchControls): Promise<Watched> {
    const deadline = performance.now() + limitSeconds * 1000;
    for (;;) {
      const outcome = await this.step().catch((error) => this.afterError(error));
      if (outcome) return this.withDetails(outcome);
      if (isSkipped())
        return this.withDetails({ ...this.progress, status: 'skipped', message: 'It was skipped.', interrupted: true });
      this.hasRunOutOfTime = performance.now() >= deadline;
      if (this.hasRunOutOfTime) return this.withDetails(this.atLimit(limitSeconds));
      await onTick(this.progress.stage);
      await sleep(TICK_MS);
    }
  }

  private get seconds(): number {
    return this.clock.seconds;
  }

  private get progress(): Observer['progress'] {
    return this.linux?.progress ?? { stage: this.way.stage };
  }

  private async step(): Promise<BootOutcome | undefined> {
    // Taken first, so that all that is read below is at least as new.
    const { ending, mishap, bytesRead } = this.machine;
    if (mishap)
      return {
        stage: this.progress.stage,
        status: 'fail',
        message: `The emulator stopped. ${mishap}`,
        interrupted: true,
      };
    if (bytesRead > this.lastRead.bytesRead) this.lastRead = { seconds: this.seconds, bytesRead };
    const spoken = this.machine.serialText();
    const serial = this.trial.withoutExpected?.(spoken) ?? spoken;
    // A line that is still being written would be quoted in half. A prompt has no end, but nothing follows it.
    const lines = serial.split('\n');
    const isSettled = lines.length === this.serial.length && lines.at(-1) === this.serial.at(-1);
    this.serial = lines;
    const wholeLines = isSettled || ending ? lines : lines.slice(0, -1);
    // Once Linux runs, the stick is its to change.
    if (!this.linux) this.way = await this.trial.follow(serial);

    const { stage, fault, returned } = this.way;
    if (fault) return { status: 'fail', stage, ...fault };
    if (stage !== 'handed-over') return faultOnTheWay(stage, wholeLines, ending);

    this.handOver ??= { seconds: this.seconds, bytesRead };
    if (performance.now() < this.nextLook && !ending) return undefined;
    const sight: Sight = {
      kernel: await this.look(ending !== undefined),
      hasSeenKernelCode: this.kernel.hasSeenKernelCode,
      seconds: this.seconds - this.handOver.seconds,
      bytesRead: bytesRead - this.handOver.bytesRead,
      secondsUnread: this.seconds - this.lastRead.seconds,
      serial: wholeLines,
      ending,
      returned,
    };
    return this.judge(sight);
  }

  private async look(isLast: boolean): Promise<Sight['kernel']> {
    const before = performance.now();
    const sight = await this.kernel.look(isLast);
    const pause = (performance.now() - before) * PAUSE_PER_LOOK;
    this.nextLook = performance.now() + Math.min(Math.max(pause, MIN_PAUSE_MS), MAX_PAUSE_MS);
    return sight;
  }

  private async judge(sight: Sight): Promise<BootOutcome | undefined> {
    if (sight.kernel) this.linux ??= new LinuxObserver(this.subject.options, this.subject.media);
    if (!this.linux) await this.passOwnMenu(sight);
    const observer = this.linux ?? this.program;
    const outcome = observer.observe(sight);
    if (!outcome || !sight.ending || !this.linux) return outcome;
    // What takes two looks to believe gets its second, since a stopped machine will give no other.
    const again = this.linux.observe({ ...sight, kernel: await this.look(true) });
    return outcome.status === 'warn' ? again : outcome;
  }

  private async passOwnMenu({ serial, secondsUnread, hasSeenKernelCode, ending }: Sight): Promise<void> {
    const hasMenu = this.subject.hasOwnMenu || serial.some((line) => /Welcome to GRUB|GNU GRUB/.test(line));
    const isWaiting = secondsUnread >= MENU_SECONDS && this.seconds >= this.nextEnter;
    if (!hasMenu || !isWaiting || hasSeenKernelCode || ending) return;
    // Ever more rarely, as a kernel that is being unpacked is silent too, and would get the keys.
    this.nextEnter = this.seconds + 2 * secondsUnread;
    await this.machine.pressEnter();
  }

  /** QEMU may have gone in the middle of a look. The next step says why. */
  private async afterError(error: unknown): Promise<undefined> {
    if (!(error instanceof Failure)) throw error;
    await this.machine.stop();
    this.machine.mishap ??= error.message;
    return undefined;
  }

  private atLimit(limitSeconds: number): BootOutcome {
    const { stage, evidence } = this.progress;
    const silence = Math.floor(this.seconds - this.lastRead.seconds);
    if (!this.handOver && silence >= HUNG_SECONDS) {
      return { status: 'fail', stage, message: `It was not started, and nothing happened for ${silence} s.` };
    }
    return {
      status: 'warn',
      stage,
      message: `It is undecided after ${limitSeconds} s. ${STAGE_TITLES[stage]}, with no fault so far.`,
      evidence,
      advice: 'Give it a longer time limit. Without hardware acceleration a desktop takes many minutes.',
    };
  }

  private withDetails(outcome: BootOutcome): Watched {
    const log = this.linux?.log ?? [];
    const screen = this.linux?.system?.screen ?? [];
    const text = screen.length > 0 ? screen : this.serial.map(quote).filter(Boolean);
    const circumstances = {
      options: this.linux?.options ?? '',
      lines: [...log, ...this.serial],
      isViewFull: this.trial.disk.isFull,
    };
    return {
      ...(outcome.interrupted ? outcome : excused(outcome, circumstances)),
      log: log.length > 0 ? log.slice(-REPORTED_LINES) : undefined,
      console: text.length > 0 ? text.slice(-REPORTED_LINES).map(quote) : undefined,
      receipt: this.way.receipt,
    };
  }
}

function faultOnTheWay(stage: Stage, serial: readonly string[], ending: Sight['ending']): BootOutcome | undefined {
  const exception = findSign(EXCEPTIONS, serial);
  if (exception) return { status: 'fail', stage, ...exception };
  if (!ending) return undefined;
  const what = ending === 'reset' ? 'reset itself' : 'powered off';
  return { status: 'fail', stage, message: `The machine ${what} before the entry was started.` };
}
