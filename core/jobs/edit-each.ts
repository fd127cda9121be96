import { statSync } from 'node:fs';
import { Cancelled, errorOf, Failure, messageOf, throwIfCancelled } from '../base/errors';
import { coded } from '../base/finding';
import type { Task, Watcher } from '../base/progress';
import { Stick } from '../stick/stick';
import { type Medium, openMedia } from '../targets/medium';
import { chooseTargets, type Guards, type Target, type TargetRequest } from '../targets/target';
import { applyUpdate, type UpdatePlan, type UpdatePreview, wasKept } from '../update/plan';
import { takeSnapshot } from '../update/snapshot';
import type { Report } from '../verify/report';
import { withSourceChecks } from '../verify/source-checks';
import { unverifiedReport, verifyDisk } from '../verify/verify-disk';
import type { EraseOptions, Outcome } from './each-target';
import { taskFor } from './task';

export type PlannedChanges = UpdatePreview & { target: Target };

export interface EditOptions extends Watcher, Guards, Pick<EraseOptions<Report>, 'onOutcome' | 'whileOpen'> {
  /** The last word, asked with the drives open, about those that have something to change. Throws to refuse. */
  confirm?: (plans: PlannedChanges[]) => Promise<void>;
  /** False skips the read-back. */
  verify?: boolean;
}

export interface UpdateResult extends Pick<UpdatePreview, 'changes' | 'warnings'> {
  ok: boolean;
  bytesWritten: number;
  report: Report;
}

export interface EditJob {
  /** What a message calls the job. */
  name: 'update' | 'repair';
  sources: readonly string[];
  plan(stick: Stick, task: Task): Promise<UpdatePlan>;
}

const STATE_IF_CUT_OFF: Record<EditJob['name'], string> = {
  update: 'is partly updated and still boots: run the update again to finish it.',
  repair: 'is partly repaired: run the repair again to finish it.',
};

interface PlannedEdit {
  medium: Medium;
  task: Task;
  plan: UpdatePlan;
  isAsPlanned(): Promise<boolean>;
}

/**
 * The frame of every job that changes sticks in place, as `eraseEach` is of those that erase. Guards, plans and
 * confirmation come first for all targets, and throw. A stick that changes while the question is open is planned again.
 */
export async function editEach(
  requests: readonly TargetRequest[],
  options: EditOptions,
  job: EditJob,
): Promise<Outcome<UpdateResult>[]> {
  const { allowInternal, allowLarge, signal } = options;
  let agreed: string | undefined;
  for (;;) {
    const targets = await chooseTargets(requests, { mode: 'edit', sources: job.sources, allowInternal, allowLarge });
    const toOpen = targets.map((target) => ({ target }));
    const opened = await openMedia(toOpen, 'edit', signal);
    try {
      const planned: PlannedEdit[] = [];
      for (const [index, result] of opened.entries()) {
        if (result.status === 'rejected') throw result.reason;
        const medium = result.value;
        const task = taskFor(medium.target.path, options, requests[index]?.signal);
        planned.push(await planFor(medium, task, job));
      }
      const changing = planned.filter(({ plan }) => plan.changes.length > 0);
      agreed = await ask(changing, agreed, options);
      throwIfCancelled(signal);

      const unchanged = await Promise.all(changing.map(({ isAsPlanned }) => isAsPlanned()));
      if (unchanged.includes(false)) continue;
      for (const { plan } of changing) await plan.saveKey?.();
      return await Promise.all(planned.map((one) => outcomeOf(one, options, job)));
    } finally {
      const media = opened.filter((result) => result.status === 'fulfilled');
      await Promise.all(media.map(({ value }) => value.close(true)));
    }
  }
}

async function planFor(medium: Medium, task: Task, job: EditJob): Promise<PlannedEdit> {
  const { target, disk } = medium;
  if (task.signal) medium.giveUpOn?.(task.signal);
  const fileBefore = stateOfFile(target);
  const stick = await Stick.open(disk);
  const hasSameStructure = await takeSnapshot(stick);
  const plan = await job.plan(stick, task);

  async function isAsPlanned(): Promise<boolean> {
    if (stateOfFile(target) !== fileBefore) return false;
    return hasSameStructure();
  }
  return { medium, task, plan, isAsPlanned };
}

/** Differs once an image was written to, or another file has taken its name. */
function stateOfFile({ drive, path }: Target): string | undefined {
  if (drive) return undefined;
  const stats = statSync(path, { bigint: true, throwIfNoEntry: false });
  return stats && [stats.ino, stats.size, stats.mtimeNs].join();
}

/** Asks, unless these are the changes that were agreed to before. Returns what now is agreed. */
async function ask(
  changing: readonly PlannedEdit[],
  agreed: string | undefined,
  { confirm }: EditOptions,
): Promise<string> {
  const plans = changing.map(({ medium, plan }) => {
    const { changes, warnings, bytesToWrite } = plan;
    return { target: medium.target, changes, warnings, bytesToWrite };
  });
  const question = JSON.stringify(plans.map(({ target, changes, warnings }) => [target.path, changes, warnings]));
  if (plans.length > 0 && question !== agreed) await confirm?.(plans);
  return question;
}

async function outcomeOf(planned: PlannedEdit, options: EditOptions, job: EditJob): Promise<Outcome<UpdateResult>> {
  const { path: target, drive } = planned.medium.target;
  const untouched = planned.plan.changes.length === 0;
  const common = { target, drive, untouched };
  let outcome: Outcome<UpdateResult>;
  try {
    const result = await writeThenVerify(planned, options, job);
    if (drive && result.ok && !untouched) await options.whileOpen?.(planned.medium.disk, planned.task, result.report);
    outcome = { ...common, ok: result.ok, result };
  } catch (error) {
    const cancelled = error instanceof Cancelled;
    outcome = { ...common, ok: false, ...errorOf(error), cancelled };
  }
  options.onOutcome?.(outcome);
  return outcome;
}

async function writeThenVerify(
  { medium, task, plan }: PlannedEdit,
  options: EditOptions,
  job: EditJob,
): Promise<UpdateResult> {
  const { disk } = medium;
  const { changes, warnings, bytesToWrite: bytesWritten, downloadChecks = [] } = plan;
  const hasChanges = changes.length > 0;
  if (hasChanges) {
    const cutOff = inState(`${task.target} ${STATE_IF_CUT_OFF[job.name]}`);
    await applyUpdate(disk, plan, task).catch(cutOff);
  }
  // A plan of many files leaves memory before the read-back fills it.
  plan.writes = [];
  plan.saveKey = undefined;
  if (options.verify === false) {
    const report = withSourceChecks(unverifiedReport(task.target), downloadChecks);
    return { ok: true, changes, warnings, bytesWritten, report };
  }

  const unchecked = inState(`${task.target} is written but not checked: verify it before you rely on it.`);
  const report = await verifyDisk(disk, task).catch(unchecked);
  if (report.ok && hasChanges) {
    const isKept = await wasKept(disk, plan.outcome).catch(unchecked);
    if (!isKept) {
      throw new Failure(
        coded(
          'not-kept',
          `${task.target} took the ${job.name} but is as it was before. It may be worn out: use another drive.`,
          { path: task.target },
          ['test-drive'],
        ),
      );
    }
  }
  return { ok: report.ok, changes, warnings, bytesWritten, report: withSourceChecks(report, downloadChecks) };
}

/** Once writing has begun no error is a refusal, and each must say what state the stick is in. */
function inState(state: string): (error: unknown) => never {
  return (error) => {
    const message = `${messageOf(error)} ${state}`;
    const details = error instanceof Failure ? error.details : {};
    throw error instanceof Cancelled ? new Cancelled(message) : new Failure({ ...details, message });
  };
}
