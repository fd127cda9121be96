import type { Stage } from '../../base/stages';
import type { SystemState } from '../../emulator/linux/system-state';
import { asksForShell, needsRealRoot, stopsInInitrd } from '../../isos/real-root';
import type { BootOutcome } from './boot';
import { type LiveMedia, MediumWatch } from './live-medium';
import type { Observer, Sight } from './sight';
import {
  EMERGENCY_CAUSES,
  EMERGENCY_SHELLS,
  EXCEPTIONS,
  findSign,
  HALTS,
  KERNEL_DOUBTS,
  KERNEL_FAULTS,
  quote,
  type Sighting,
} from './signs';

/** A stage holds once the machine has been at rest in it for a while, or has stayed in it at work for longer. */
const HOLD_SECONDS = {
  init: { atRest: 10, atWork: 60 },
  system: { atRest: 5, atWork: 30 },
  /** Where less can be seen, a fault is given more time to show. */
  unsure: { atRest: 30, atWork: 180 },
};

/** Where initramfs-tools, dracut, mkinitcpio and their kin mount the root that they exist to find. */
const ROOT_FINDERS = [['scripts', 'conf'], ['sysroot'], ['new_root'], ['newroot'], ['mnt-root']];

const INIT_STARTED = /^Run \S+ as init process|^Freeing unused kernel (image \(initmem\) )?memory/;
/** Lines that come at any time, and say nothing of how far a boot has got. */
const CHATTER = /^(clocksource|hrtimer|random|sched|perf): /;
const MAX_LOG_LINES = 2000;

type Hold = typeof HOLD_SECONDS.init;
type Judgement = Omit<BootOutcome, 'stage'>;

/** Follows a kernel to its initrd's init, and on to the real root if there is one to reach. */
export class LinuxObserver implements Observer {
  /** The end of the kernel's log. */
  readonly log: string[] = [];
  /** The latest that could be read. */
  system?: SystemState;

  private stage: Stage = 'kernel';
  private stageSince = 0;
  private lastWork = 0;
  private doubt?: Sighting;
  private readonly medium?: MediumWatch;

  constructor(
    /** Those of the entry, until the kernel says which it was given. */
    public options: string,
    media: LiveMedia | undefined,
  ) {
    this.medium = media && new MediumWatch(media);
  }

  get progress(): Observer['progress'] {
    const lastLine = this.system?.screen.at(-1) ?? this.log.filter((line) => !CHATTER.test(line)).at(-1);
    return { stage: this.stage, evidence: lastLine && quote(lastLine) };
  }

  observe(sight: Sight): BootOutcome | undefined {
    this.takeIn(sight);
    const finding = this.faultIn(sight) ?? this.conclusionOf(sight);
    if (finding?.status !== 'pass' || !this.doubt) return finding && { ...finding, stage: this.stage };
    const message = `${finding.message} ${this.doubt.message}`;
    return { status: 'warn', stage: this.stage, message, evidence: this.doubt.evidence };
  }

  private takeIn({ kernel, seconds, secondsUnread }: Sight): void {
    const { lines = [], system, isReadable } = kernel ?? {};
    const commandLine = lines.find((line) => line.startsWith('Kernel command line: '));
    if (commandLine) this.options += ` ${commandLine.slice('Kernel command line: '.length)}`;
    this.doubt ??= findSign(KERNEL_DOUBTS, lines);
    this.log.push(...lines);
    this.log.splice(0, Math.max(this.log.length - MAX_LOG_LINES, 0));

    // A single busy moment may be a clock's tick.
    const isBusy = system?.isIdle === false && this.system?.isIdle === false;
    if (lines.length > 0 || isBusy) this.lastWork = seconds;
    this.lastWork = Math.max(this.lastWork, seconds - secondsUnread);

    if (system) {
      this.system = system;
      this.medium?.note(system.volumes);
      this.reach(system.hasRealRoot ? 'system' : 'init', seconds);
    } else if (!isReadable && lines.some((line) => INIT_STARTED.test(line))) {
      this.reach('init', seconds);
    }
  }

  private reach(stage: 'init' | 'system', seconds: number): void {
    if (this.stage === stage || this.stage === 'system') return;
    this.stage = stage;
    this.stageSince = seconds;
  }

  private faultIn({ kernel, serial, ending }: Sight): Judgement | undefined {
    const fault = findSign([...KERNEL_FAULTS, ...EXCEPTIONS], [...(kernel?.lines ?? []), ...serial]);
    if (fault) return { status: 'fail', ...fault };

    const text = [...(this.system?.screen ?? []), ...serial];
    const shell = asksForShell(this.options) ? undefined : findSign(EMERGENCY_SHELLS, text);
    if (shell) {
      const cause = findSign(EMERGENCY_CAUSES, [...text, ...this.log.slice(-20)]);
      return { status: 'fail', message: shell.message, evidence: (cause ?? shell).evidence };
    }
    if (ending === 'reset')
      return { status: 'fail', message: 'It reset the machine.', evidence: this.progress.evidence };
    return undefined;
  }

  private conclusionOf(sight: Sight): Judgement | undefined {
    const halt = findSign(HALTS, sight.kernel?.lines ?? []);
    const end = sight.ending ? 'It powered the machine off' : halt?.message;
    const secondsInStage = sight.seconds - this.stageSince;
    const secondsAtRest = sight.seconds - Math.max(this.lastWork, this.stageSince);
    const holds = ({ atRest, atWork }: Hold): boolean =>
      end !== undefined || secondsAtRest >= atRest || secondsInStage >= atWork;
    const { evidence } = this.progress;

    if (this.stage === 'system') return this.ofSystem(holds);
    if (this.stage === 'init' && !sight.kernel?.isReadable) {
      if (!holds(HOLD_SECONDS.unsure)) return undefined;
      const message = 'The kernel started its init, with no fault in its log. It has no BTF, so no more can be read.';
      return { status: 'warn', message, evidence, advice: 'See the screenshot, or try it by hand.' };
    }
    if (this.stage === 'init' && !this.mustLeaveInitrd()) {
      if (!holds(HOLD_SECONDS.init)) return undefined;
      const seconds = Math.floor(secondsInStage);
      const message = end ? `Its init ran. ${end}.` : `Its init runs, and has stayed up for ${seconds} s.`;
      return { status: 'pass', message, evidence: this.describeSystem() };
    }
    return end ? { status: 'fail', message: `${end} before its system was up.`, evidence } : undefined;
  }

  private ofSystem(holds: (hold: Hold) => boolean): Judgement | undefined {
    const medium = this.medium?.medium;
    const evidence = this.describeSystem();
    if (medium?.kind === 'other') {
      return {
        status: 'fail',
        message: `It started another ISO's system: that of ${medium.name}, in partition ${medium.partition}.`,
        evidence,
        advice: 'Its own ISO may lack its root image. Download it again, or give it a stick of its own.',
      };
    }
    if (medium?.kind === 'unknown') {
      const message = 'It left its initrd, but was not seen to use its own partition.';
      return holds(HOLD_SECONDS.unsure) ? { status: 'warn', message, evidence } : undefined;
    }
    const awaitsLogin = this.system?.processes.some((name) => /^(a?getty|login)$/.test(name));
    if (!awaitsLogin && !holds(HOLD_SECONDS.system)) return undefined;
    const source = medium ? `its own partition, number ${medium.partition}` : 'its real root';
    return { status: 'pass', message: `Its system runs from ${source}.`, evidence };
  }

  private mustLeaveInitrd(): boolean {
    if (stopsInInitrd(this.options)) return false;
    const folders = this.system?.initrdFolders ?? [];
    return needsRealRoot(this.options) || ROOT_FINDERS.some((names) => names.every((name) => folders.includes(name)));
  }

  private describeSystem(): string | undefined {
    if (!this.system) return undefined;
    const { processes, root, volumes } = this.system;
    const mounted = volumes.length > 0 ? `, with ${volumes.join(' and ')} mounted` : '';
    const init = processes[0] ? `Process 1 (${processes[0]})` : 'Process 1';
    return quote(`${init} has its root on ${root}${mounted}.`);
  }
}
