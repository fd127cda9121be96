import { Cancelled, errorOf, Refusal, throwIfCancelled } from '../base/errors';
import type { Finding } from '../base/finding';
import { coded } from '../base/finding';
import type { Phase, Task, Watcher } from '../base/progress';
import { roundDown } from '../base/sizes';
import type { Disk, Geometry } from '../disk/disk';
import type { Drive } from '../drives/drive';
import type { ForecastLine } from '../plan/forecast';
import { type Medium, openMedia } from '../targets/medium';
import {
  chooseTarget,
  chooseTargets,
  type Guards,
  type Purpose,
  type Target,
  type TargetRequest,
} from '../targets/target';
import { withUsersFiles } from '../targets/users-files';
import { taskFor } from './task';

const MACOS_PROMPT =
  'Afterwards macOS may call the drive "not readable by this computer". That is no fault: choose Ignore, not Initialize.';

export interface EraseOptions<Result = unknown> extends Watcher, Guards {
  /** The last word before anything is destroyed, asked once every known error has been raised. Throws to refuse. */
  confirm?: (targets: Target[], warnings: string[], forecast: ForecastLine[]) => Promise<void>;
  /** Called as each target ends, while others may still be running. */
  onOutcome?: (outcome: Outcome<{ ok: boolean }>) => void;
  /** What else is done with a drive whose work has succeeded, before it is closed. It must not write, or throw. */
  whileOpen?: (disk: Disk, task: Task, result: Result) => Promise<void>;
}

/** The code, the values and the ways out are those of its error. */
export interface Outcome<Result> extends Omit<Finding, 'message'> {
  target: string;
  ok: boolean;
  /** Present when the job ran to its end, even if its verdict is bad. */
  result?: Result;
  /** What went wrong, and the state that the target is in. */
  error?: string;
  cancelled?: boolean;
  /** The target was refused or given up before the first write. */
  untouched?: boolean;
  /** A guard or the user said no, as opposed to something going wrong. */
  refused?: boolean;
  drive?: Drive;
}

export type Work<Result> = (medium: Medium, task: Task) => Promise<Result>;

export interface EraseJob<Result extends { ok: boolean }> {
  sources: readonly string[];
  warnings?: string[];
  /** What it leaves on a drive may have no volume that this computer can mount. */
  mayLeaveNoVolume?: boolean;
  /** Which entries will boot with Secure Boot on, in a few lines. */
  forecast?: ForecastLine[];
  /** The geometry of a new image. Without this, an image must exist and keeps its size. */
  imageGeometry?(): Geometry;
  /** Raises what can be known in advance for one target, and returns the work itself. */
  plan(geometry: Geometry, target: Target, index: number): Work<Result>;
  /** Slow checks of the input, made after the quick ones and before the confirmation. They may outdate the plans. */
  check?(planAgain: () => void): Promise<void>;
  /** What is done on this computer only once the user has agreed. */
  agreed?(): Promise<void>;
}

interface PlannedErase<Result> {
  target: Target;
  geometry: Geometry;
  work: Work<Result>;
}

/**
 * The frame of every job that destroys what its targets hold. Guards, plans and confirmation come
 * first for all targets, and throw. After that the targets run side by side, each to its own outcome.
 */
export async function eraseEach<Result extends { ok: boolean }>(
  requests: readonly TargetRequest[],
  options: EraseOptions<NoInfer<Result>>,
  job: EraseJob<Result>,
): Promise<Outcome<Result>[]> {
  const purpose: Purpose = { ...options, mode: 'erase', sources: job.sources };
  const targets = await chooseTargets(requests, purpose);
  let planned = planEach(targets, job);
  await job.check?.(() => {
    planned = planEach(targets, job);
  });
  if (options.confirm) {
    const atStake = await withUsersFiles(targets, options.signal);
    await options.confirm(atStake, warningsOf(job, targets), job.forecast ?? []);
  }
  throwIfCancelled(options.signal);
  await job.agreed?.();

  const media = await openIfStillAllowed(planned, purpose, options.signal);
  return runEach(planned, media, requests, options);
}

/** It has no hold on the job, so what only the plans needed can leave memory. */
function runEach<Result extends { ok: boolean }>(
  planned: readonly PlannedErase<Result>[],
  media: readonly (PromiseSettledResult<Medium> | undefined)[],
  requests: readonly TargetRequest[],
  options: EraseOptions<Result>,
): Promise<Outcome<Result>[]> {
  return Promise.all(
    planned.map(async (plan, index) => {
      const opened = media[index];
      const task = taskFor(plan.target.path, options, requests[index]?.signal);
      const outcome =
        opened?.status === 'fulfilled'
          ? await runOn(opened.value, plan, task, options)
          : failure(plan.target, opened?.reason, undefined);
      options.onOutcome?.(outcome);
      return outcome;
    }),
  );
}

function warningsOf(job: EraseJob<{ ok: boolean }>, targets: readonly Target[]): string[] {
  const warnings = job.warnings ?? [];
  const willPrompt = process.platform === 'darwin' && job.mayLeaveNoVolume && targets.some(({ drive }) => drive);
  return willPrompt ? [...warnings, MACOS_PROMPT] : warnings;
}

function planEach<Result extends { ok: boolean }>(
  targets: readonly Target[],
  job: EraseJob<Result>,
): PlannedErase<Result>[] {
  return targets.map((target, index) => {
    const { size, sectorSize } = target.drive ?? job.imageGeometry?.() ?? geometryOfImage(target);
    const geometry = { size, sectorSize };
    const work = job.plan(geometry, target, index);
    return { target, geometry, work };
  });
}

/** A question can stay open for hours, so the guards look at each drive once more. */
async function openIfStillAllowed(
  planned: readonly PlannedErase<unknown>[],
  purpose: Purpose,
  signal: AbortSignal | undefined,
): Promise<(PromiseSettledResult<Medium> | undefined)[]> {
  const looks = await Promise.allSettled(
    planned.map(({ target }) => {
      const { path, drive } = target;
      return drive && chooseTarget({ path, identity: drive.identity }, { ...purpose, forGuardsOnly: true });
    }),
  );
  const allowed = planned.filter((_, index) => looks[index]?.status === 'fulfilled');
  const opened = await openMedia(allowed, 'erase', signal);
  return looks.map((look) => (look.status === 'rejected' ? look : opened.shift()));
}

function geometryOfImage(target: Target): Geometry {
  if (!target.exists) throw new Refusal(`${target.path} was not found. Name a drive or an existing image.`);
  return { size: roundDown(target.size, 512), sectorSize: 512 };
}

async function runOn<Result extends { ok: boolean }>(
  medium: Medium,
  { geometry, work }: PlannedErase<Result>,
  task: Task,
  { whileOpen }: EraseOptions<Result>,
): Promise<Outcome<Result>> {
  const { target } = medium;
  let phase: Phase | undefined;
  let touched = false;
  if (task.signal) medium.giveUpOn?.(task.signal);
  const disk = watchWrites(medium.disk, () => {
    touched = true;
  });
  const onProgress: Task['onProgress'] = (progress) => {
    phase = progress.phase;
    task.onProgress?.(progress);
  };

  try {
    let result: Result;
    try {
      if (disk.size !== geometry.size || disk.sectorSize !== geometry.sectorSize) {
        throw new Refusal(
          coded('other-drive', `${target.path} is no longer the drive that was chosen. Choose it again.`, {
            path: target.path,
          }),
        );
      }
      result = await work({ ...medium, disk }, { ...task, onProgress });
      if (target.drive && result.ok) await whileOpen?.(disk, task, result);
    } catch (error) {
      // A second error from a drive that is gone would hide the first.
      await medium.close(false).catch(() => {});
      throw error;
    }
    await medium.close(result.ok);
    return { target: target.path, ok: result.ok, result, drive: target.drive };
  } catch (error) {
    const reached = touched ? (phase ?? 'writing') : undefined;
    return failure(target, error, reached);
  }
}

/** `reached` is undefined if nothing was written. */
function failure(target: Target, error: unknown, reached: Phase | undefined): Outcome<never> {
  return {
    target: target.path,
    ok: false,
    ...errorOf(error, stateOf(target, reached)),
    cancelled: error instanceof Cancelled,
    untouched: reached === undefined,
    refused: error instanceof Refusal,
    drive: target.drive,
  };
}

function stateOf({ path, drive, exists }: Target, reached: Phase | undefined): string {
  if (!drive) return exists ? `${path} is as it was.` : `${path} was not made.`;
  if (reached === undefined) return `Nothing was written to ${path}.`;
  if (reached === 'verifying') return `${path} was written in full but not checked: verify it before you rely on it.`;
  return `${path} is only partly written and will not boot: write it again, or restore it.`;
}

function watchWrites(disk: Disk, onWrite: () => void): Disk {
  return {
    get size() {
      return disk.size;
    },
    sectorSize: disk.sectorSize,
    read: (into, offset) => disk.read(into, offset),
    write(from, offset) {
      onWrite();
      return disk.write(from, offset);
    },
    flush: () => disk.flush(),
  };
}
