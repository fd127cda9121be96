import { statSync } from 'node:fs';
import { Cancelled, Failure, messageOf, throwIfCancelled } from '../base/errors';
import type { Task, Watcher } from '../base/progress';
import type { Disk } from '../disk/disk';
import { Stick } from '../stick/stick';
import { type Medium, openMedia } from '../targets/medium';
import { chooseTargets, type Guards, type Target, type TargetRequest } from '../targets/target';
import { applyUpdate, type UpdatePlan, type UpdatePreview, wasKept } from '../update/plan';
import { takeSnapshot } from '../update/snapshot';
import type { Report } from '../verify/report';
import { withSourceChecks } from '../verify/source-checks';
import { unverifiedReport, verifyDisk } from '../verify/verify-disk';
import { type EraseOptions, eitherSignal, type Outcome } from './each-target';

export type PlannedChanges = UpdatePreview & { target: Target };

export interface EditOptions extends Watcher, Guards, Pick<EraseOptions, 'onOutcome'> {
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
    const opened = await openMedia(
      targets.map((target) => ({ target })),
      'edit',
      signal,
    );
    try {
      const planned: PlannedEdit[] = [];
      for (const [index, result] of opened.entries()) {
        if (result.status === 'rejected') throw result.reason;
        planned.push(await planFor(result.value, eitherSignal(signal, requests[index]?.signal), options, job));
      }
      const changing = planned.filter(({ plan }) => plan.changes.length > 0);
      agreed = await ask(changing, agreed, options);
      throwIfCancelled(signal);

      const unchanged = await Promise.all(changing.map(({ isAsPlanned }) => isAsPlanned()));
      if (unchanged.includes(false)) continue;
      for (const { plan } of changing) await plan.saveKey?.();
      return await Promise.all(planned.map((one) => outcomeOf(one, options, job)));
    } finally {
      await Promise.all(opened.map((result) => result.status === 'fulfilled' && result.value.close(true)));
    }
  }
}

async function planFor(
  medium: Medium,
  signal: AbortSignal,
  { onProgress }: Watcher,
  job: EditJob,
): Promise<PlannedEdit> {
  const { target, disk } = medium;
  const task = { target: target.path, signal, onProgress };
  medium.giveUpOn?.(signal);
  const file = stateOfFile(target);
  const { plan, hasSameStructure } = await planOn(disk, task, job);
  const isAsPlanned = async (): Promise<boolean> => stateOfFile(target) === file && (await hasSameStructure());
  return { medium, task, plan, isAsPlanned };
}

async function planOn(
  disk: Disk,
  task: Task,
  job: EditJob,
): Promise<{ plan: UpdatePlan; hasSameStructure(): Promise<boolean> }> {
  const stick = await Stick.open(disk);
  const hasSameStructure = await takeSnapshot(stick);
  return { plan: await job.plan(stick, task), hasSameStructure };
}

/** Differs once an image was written to, or another file has taken its name. */
function stateOfFile({ drive, path }: Target): string | undefined {
  const stats = drive ? undefined : statSync(path, { bigint: true, throwIfNoEntry: false });
  return stats && [stats.ino, stats.size, stats.mtimeNs].join();
}

/** Asks, unless these are the changes that were agreed to before. Returns what now is agreed. */
async function ask(
  changing: readonly PlannedEdit[],
  agreed: string | undefined,
  { confirm }: EditOptions,
): Promise<string> {
  const plans = changing.map(({ medium, plan: { changes, warnings, bytesToWrite } }) => ({
    target: medium.target,
    changes,
    warnings,
    bytesToWrite,
  }));
  const question = JSON.stringify(plans.map(({ target, changes, warnings }) => [target.path, changes, warnings]));
  if (plans.length > 0 && question !== agreed) await confirm?.(plans);
  return question;
}

async function outcomeOf(planned: PlannedEdit, options: EditOptions, job: EditJob): Promise<Outcome<UpdateResult>> {
  const { path: target, drive } = planned.medium.target;
  const untouched = planned.plan.changes.length === 0;
  const outcome = await writeThenVerify(planned, options, job).then(
    (result) => ({ target, drive, untouched, ok: result.ok, result }),
    (error) => ({
      target,
      drive,
      untouched,
      ok: false,
      error: messageOf(error),
      cancelled: error instanceof Cancelled,
    }),
  );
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
  const partly =
    job.name === 'update'
      ? 'is partly updated and still boots: run the update again to finish it.'
      : 'is partly repaired: run the repair again to finish it.';
  if (hasChanges) await applyUpdate(disk, plan, task).catch(inState(`${task.target} ${partly}`));
  // A plan of many files leaves memory before the read-back fills it.
  plan.writes = [];
  plan.saveKey = undefined;
  if (options.verify === false) {
    const report = withSourceChecks(unverifiedReport(task.target), downloadChecks);
    return { ok: true, changes, warnings, bytesWritten, report };
  }

  const unchecked = inState(`${task.target} is written but not checked: verify it before you rely on it.`);
  const report = await verifyDisk(disk, task).catch(unchecked);
  if (report.ok && hasChanges && !(await wasKept(disk, plan.outcome).catch(unchecked))) {
    throw new Failure(
      `${task.target} took the ${job.name} but is as it was before. It may be worn out: use another drive.`,
    );
  }
  return { ok: report.ok, changes, warnings, bytesWritten, report: withSourceChecks(report, downloadChecks) };
}

/** Once writing has begun no error is a refusal, and each must say what state the stick is in. */
function inState(state: string): (error: unknown) => never {
  return (error) => {
    throw new (error instanceof Cancelled ? Cancelled : Failure)(`${messageOf(error)} ${state}`);
  };
}
