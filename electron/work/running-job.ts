import { readFile } from 'node:fs/promises';
import type { Check } from '../../core/base/check';
import { Cancelled, Refusal } from '../../core/base/errors';
import { formatSize, parseSize } from '../../core/base/sizes';
import { causeOf } from '../../core/disk/host-file';
import { BootTest } from '../../core/jobs/boot-test';
import { copyStick } from '../../core/jobs/copy';
import { createStick } from '../../core/jobs/create';
import type { EraseOptions, Outcome } from '../../core/jobs/each-target';
import type { EditOptions } from '../../core/jobs/edit-each';
import { flashImage } from '../../core/jobs/flash';
import { repairSticks } from '../../core/jobs/repair';
import { type Restored, restoreDrives } from '../../core/jobs/restore';
import { type DriveTest, testDrives } from '../../core/jobs/test-drive';
import { type UpdateResult, updateSticks } from '../../core/jobs/update';
import { tryStick, verifyStick } from '../../core/jobs/verify';
import { verifySticks } from '../../core/jobs/verify-many';
import type { TargetRequest } from '../../core/targets/target';
import type { LiveBoot } from '../../core/verify/boot/boot';
import type { BootOptions } from '../../core/verify/emulated-boot';
import type { Report } from '../../core/verify/report';
import { SharedBoots } from '../../core/verify/shared-boots';
import type { AppEvent, Ending, Job, MachineOptions, OptIns, Question } from '../contract';
import { releaseStick } from './held-stick';
import { requestFor } from './places';
import { dataUrlOf, endingOf } from './proofs';
import { loaded } from './recipe-file';

/** Sticks that are checked one after another are booted once, as those that are checked together are. */
const sharedBoots = new SharedBoots();

/** One of the core's jobs, with its progress, questions and cancelling carried to and from the page. */
export class RunningJob {
  /** Empty if the user stopped the job before it touched anything. */
  readonly endings: Promise<Ending[]>;
  private readonly whole = new AbortController();
  private readonly each = new Map<string, AbortController>();
  private readonly skips = new Map<string, () => void>();
  private bootTest: BootTest | undefined;
  private reply: ((value: boolean | string) => void) | undefined;
  private wasDeclined = false;

  constructor(
    job: Job,
    private readonly emit: (event: AppEvent) => void,
  ) {
    for (const { path } of job.targets) this.each.set(path, new AbortController());
    this.endings = this.run(job).catch((error) => {
      if (this.wasDeclined || error instanceof Cancelled) return [];
      throw error;
    });
  }

  cancel(target: string | undefined): void {
    if (target !== undefined) this.each.get(target)?.abort();
    if (target !== undefined && [...this.each.values()].some(({ signal }) => !signal.aborted)) return;
    this.whole.abort();
    this.answer(false);
  }

  skipBoot(entry: string | undefined): void {
    if (entry === undefined) this.bootTest?.skip();
    else this.skips.get(entry)?.();
  }

  answer(value: boolean | string): void {
    this.reply?.(value);
    this.reply = undefined;
  }

  private async run(job: Job): Promise<Ending[]> {
    await releaseStick();
    const targets = job.targets.map((place) => ({ ...requestFor(place), signal: this.each.get(place.path)?.signal }));
    const only = targets[0] as TargetRequest;
    const askPassphrase = async (keyPath: string): Promise<string> =>
      String(await this.ask({ kind: 'passphrase', keyPath }));
    if ('bootTest' in job && job.bootTest) this.bootTest = this.newBootTest();
    const whileOpen = this.bootTest?.whileOpen;
    const proven = (outcomes: Outcome<Report>[]): Promise<Ending[]> =>
      Promise.all(outcomes.map((outcome) => this.withBootTest(outcome, targets).then(endingOf)));

    switch (job.kind) {
      case 'create':
      case 'copy': {
        const { verify, sectorSize, seed } = job;
        const size = job.size === undefined ? undefined : parseSize(job.size);
        const options = { ...this.erasing(job), verify, size, sectorSize, seed, askPassphrase, whileOpen };
        if (job.kind === 'copy') return proven(await copyStick(requestFor(job.original), targets, options));
        return proven(await createStick(loaded(job.draft), targets, options));
      }
      case 'flash': {
        const { verify, sha256 } = job;
        return proven(await flashImage(job.image, targets, { ...this.erasing(job), verify, sha256, whileOpen }));
      }
      case 'test':
        return withChecks(await testDrives(targets, { ...this.erasing(job), full: job.full }), checksOfTest);
      case 'restore': {
        const options = { ...this.erasing(job), label: job.label, fileSystem: job.fileSystem };
        return withChecks(await restoreDrives(targets, options), checksOfRestore);
      }
      case 'update':
      case 'accept': {
        const request = job.kind === 'update' ? { recipe: loaded(job.draft) } : { accept: job.paths };
        const outcomes = await updateSticks(request, targets, { ...this.editing(job), askPassphrase, whileOpen });
        return withWarnings(await proven(outcomes.map(withReportAlone)), outcomes);
      }
      case 'repair': {
        const outcomes = await repairSticks(targets, { ...this.editing(job), from: job.from, askPassphrase });
        return withWarnings(await proven(outcomes.map(withReportAlone)), outcomes);
      }
      case 'verify': {
        const { entry, timeLimit } = job.boot ?? {};
        const boot = job.boot && { boot: true, entry, timeLimit, ...(await bootOptions(job.boot)) };
        const options = { ...this.watching({}), ...boot, onBoot: this.showBoot, livePictures: true };
        const report = await verifyStick(only, { ...options, against: job.against, askPassphrase });
        return proven([{ target: only.path, ok: report.ok, result: report }]);
      }
      case 'check': {
        const { against, boot } = job;
        const options = { ...this.watching({}), against, boot, askPassphrase, sharedBoots };
        return proven(await verifySticks(targets, options));
      }
      case 'try':
        await tryStick(only, { ...this.watching({}), ...(await bootOptions(job.machine)) });
        return [{ target: only.path, ok: true }];
    }
  }

  private newBootTest(): BootTest {
    const onBegin = async (written: Report): Promise<void> => {
      const { result } = await endingOf({ target: written.target, ok: true, result: written });
      if (result?.proof) this.emit({ type: 'written', proof: result.proof });
    };
    return new BootTest({ ...this.watching({}), onBegin, onBoot: this.showBoot, livePictures: true });
  }

  private async withBootTest(outcome: Outcome<Report>, targets: TargetRequest[]): Promise<Outcome<Report>> {
    const request = targets.find(({ path }) => path === outcome.target);
    return this.bootTest && request ? this.bootTest.finish(outcome, request) : outcome;
  }

  private readonly showBoot = ({ skip, picture, ...boot }: LiveBoot): void => {
    this.skips.set(boot.entry, skip);
    this.emit({ type: 'boot', boot: { ...boot, picture: picture && dataUrlOf(picture) } });
  };

  private watching({ allowInternal, allowLarge }: OptIns): Omit<EraseOptions, 'confirm' | 'onOutcome'> {
    return {
      allowInternal,
      allowLarge,
      signal: this.whole.signal,
      onProgress: (progress) => this.emit({ type: 'progress', progress }),
    };
  }

  private erasing(optIns: OptIns): EraseOptions {
    return {
      ...this.watching(optIns),
      onOutcome: (outcome) => this.emit({ type: 'ending', ending: { ...outcome, result: undefined } }),
      confirm: async (all, warnings, forecast) => {
        const targets = all.filter(({ drive, size }) => drive || size > 0);
        if (targets.length + warnings.length > 0) await this.ask({ kind: 'erase', targets, warnings, forecast });
      },
    };
  }

  private editing(optIns: OptIns): EditOptions {
    return {
      ...this.watching(optIns),
      confirm: async (plans) => {
        for (const { changes, warnings, bytesToWrite } of plans) {
          await this.ask({ kind: 'changes', changes, warnings, bytesToWrite });
        }
      },
    };
  }

  /** Throws unless the user agrees. */
  private async ask(question: Question): Promise<true | string> {
    const value =
      !this.whole.signal.aborted &&
      (await new Promise<boolean | string>((resolve) => {
        this.reply = resolve;
        this.emit({ type: 'question', question });
      }));
    if (value !== false) return value;
    this.wasDeclined = true;
    throw new Cancelled();
  }
}

function withReportAlone(outcome: Outcome<UpdateResult>): Outcome<Report> {
  return { ...outcome, result: outcome.result?.report };
}

function withWarnings(endings: Ending[], outcomes: Outcome<UpdateResult>[]): Ending[] {
  return endings.map((ending, index) => {
    const warnings = outcomes[index]?.result?.warnings;
    return { ...ending, result: ending.result && { ...ending.result, warnings } };
  });
}

function withChecks<Result>(outcomes: Outcome<Result>[], checksOf: (result: Result) => Check[]): Ending[] {
  return outcomes.map(({ result, ...outcome }) => ({ ...outcome, result: result && { checks: checksOf(result) } }));
}

function checksOfTest({ ok, message, writeBytesPerSecond, readBytesPerSecond }: DriveTest): Check[] {
  const speed = `It writes ${formatSize(writeBytesPerSecond)}/s and reads ${formatSize(readBytesPerSecond)}/s.`;
  const advice = ok ? `${speed} It is blank now: restore it to use it as an ordinary stick.` : speed;
  return [{ id: 'capacity', status: ok ? 'pass' : 'fail', message, advice }];
}

function checksOfRestore({ ok, message }: Restored): Check[] {
  return [{ id: 'restore', status: ok ? 'pass' : 'fail', message }];
}

async function bootOptions({ arch, secureBoot }: MachineOptions): Promise<Pick<BootOptions, 'arch' | 'secureBoot'>> {
  const path = secureBoot ? secureBoot.certificate : undefined;
  if (path === undefined) return { arch, secureBoot: secureBoot && {} };
  const certificate = await readFile(path).catch((error) => {
    throw new Refusal(`The certificate ${path} cannot be read: ${causeOf(error)}.`);
  });
  return { arch, secureBoot: { certificate } };
}
