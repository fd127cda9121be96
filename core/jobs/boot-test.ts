import { isArchitecture } from '../base/architecture';
import { Cancelled, errorOf, findingOf } from '../base/errors';
import type { Finding } from '../base/finding';
import { type Progress, startPhase, type Task, type Watcher } from '../base/progress';
import type { Disk } from '../disk/disk';
import { lackOfEmulator } from '../emulator/readiness';
import type { TargetRequest } from '../targets/target';
import { architectureFor } from '../verify/boot/subjects';
import { bootWritten } from '../verify/boot-written';
import type { BootOptions } from '../verify/emulated-boot';
import type { Report } from '../verify/report';
import { SharedBoots } from '../verify/shared-boots';
import type { Outcome } from './each-target';
import { taskFor } from './task';
import { reading } from './verify';

export interface BootTestOptions extends BootOptions, Watcher {
  /** Called as a stick's test begins, with the report of its write. */
  onBegin?: (written: Report) => void | Promise<void>;
}

const UNFINISHED = 'It was written and read back, but its boot test did not end: verify it before you rely on it.';

/**
 * The emulated boot of the sticks that one job writes. They hold the same, so one is booted for all.
 * Without an emulator, or once it is skipped, each stick keeps the report of its write.
 */
export class BootTest {
  private readonly boots = new SharedBoots();
  private readonly skipped = new AbortController();
  private readonly tests = new Map<string, Promise<Report>>();

  constructor(private readonly options: BootTestOptions) {}

  skip(): void {
    this.skipped.abort();
  }

  /** The job's option of that name: to open a drive a second time would ask for the password again. */
  readonly whileOpen = async (disk: Disk, task: Task, written: Report): Promise<void> => {
    const test = this.test(disk, task, written);
    this.tests.set(task.target, test);
    // An error here is not one of the write. `finish` tells of it.
    await test.catch(() => {});
  };

  /** Boots the images, which have their names only now, and adds each test to the outcome of its write. */
  async finish(outcome: Outcome<Report>, request: TargetRequest): Promise<Outcome<Report>> {
    const { target, result: written } = outcome;
    if (!outcome.ok || !written || outcome.untouched) return outcome;
    const task = taskFor(target, this.options, request.signal);
    const test = this.tests.get(target) ?? reading(request, task.signal, (disk) => this.test(disk, task, written));
    try {
      const result = await test;
      return { ...outcome, ok: result.verdict.status !== 'fail', result };
    } catch (error) {
      if (error instanceof Cancelled) return outcome;
      const finding = findingOf(error);
      if (finding.code === 'emulator-failed') return { ...outcome, result: notBooted(written, finding) };
      return { target, ok: false, drive: outcome.drive, ...errorOf(error, UNFINISHED) };
    }
  }

  private async test(disk: Disk, { target, signal, onProgress }: Task, written: Report): Promise<Report> {
    if (written.levels.readBack === 'skipped') return written;
    const arch = written.entries.map(({ architecture }) => architecture).find(isArchitecture);
    if (await lackOfEmulator(arch ?? architectureFor({ entries: [] }))) return written;
    // The second look at the stick's tables is a part of the test, and no new read-back.
    const onBooting = (progress: Progress): void => {
      if (progress.phase === 'booting') onProgress?.(progress);
    };
    const task = taskFor(target, { signal, onProgress: onBooting }, this.skipped.signal);
    startPhase(task, 'booting', 0);
    await this.options.onBegin?.(written);
    const shared = { boots: this.boots, likeness: `sectors of ${disk.sectorSize}` };
    return bootWritten(disk, task, written, this.options, shared);
  }
}

/** An emulator that does not start says nothing against the stick. */
function notBooted(written: Report, why: Finding): Report {
  const others = written.checks.filter(({ id }) => id !== 'boot');
  return { ...written, checks: [...others, { id: 'boot', status: 'skipped', ...why }] };
}
