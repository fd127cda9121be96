import { Cancelled, errorOf, Refusal } from '../base/errors';
import type { Task } from '../base/progress';
import { type Medium, openMedia } from '../targets/medium';
import { chooseTarget, type TargetRequest } from '../targets/target';
import type { Report } from '../verify/report';
import { SharedBoots } from '../verify/shared-boots';
import { type SharedWork, type VerifyOptions, verifyDisk } from '../verify/verify-disk';
import type { Outcome } from './each-target';
import { taskFor } from './task';
import { referenceFor, type VerifyStickOptions } from './verify';

export interface VerifyManyOptions extends VerifyStickOptions {
  /** Remembers the boots from one call to the next. All those calls must ask for the same boots. */
  sharedBoots?: SharedBoots;
  /** Called as each stick's check ends, while others may still be running. */
  onOutcome?: (outcome: Outcome<Report>) => void;
}

/**
 * Reads all the sticks back at once, and boots those that hold the same only once. One that cannot be opened or
 * read has its error as its outcome, and does not stop the others.
 */
export async function verifySticks(
  requests: readonly TargetRequest[],
  options: VerifyManyOptions = {},
): Promise<Outcome<Report>[]> {
  const twice = requests.find(({ path }, index) => requests.findIndex((other) => other.path === path) < index);
  if (twice) throw new Refusal(`${twice.path} is named twice. Name each target once.`);
  const reference = await referenceFor(options);
  const boots = options.sharedBoots ?? new SharedBoots();
  const shared = { reference, boots };
  const boot = options.boot || options.screenshot !== undefined;

  const chosen = await Promise.allSettled(requests.map((request) => chooseTarget(request, { mode: 'read' })));
  const found = chosen.filter((choice) => choice.status === 'fulfilled');
  const toOpen = found.map(({ value }) => ({ target: value }));
  const opened = await openMedia(toOpen, 'read', options.signal);
  const media = chosen.map((choice) => (choice.status === 'rejected' ? choice : opened.shift()));

  return Promise.all(
    requests.map(async ({ path, signal }, index) => {
      const task = taskFor(path, options, signal);
      // The name of a screenshot can stand for only one stick.
      const screenshot = index === 0 ? options.screenshot : undefined;
      const outcome = await verifyOne(media[index], task, { ...options, boot, screenshot }, shared);
      options.onOutcome?.(outcome);
      return outcome;
    }),
  );
}

async function verifyOne(
  opened: PromiseSettledResult<Medium> | undefined,
  task: Task,
  options: VerifyOptions,
  shared: SharedWork,
): Promise<Outcome<Report>> {
  const { target } = task;
  const medium = opened?.status === 'fulfilled' ? opened.value : undefined;
  const drive = medium?.target.drive;
  try {
    if (!medium) throw opened?.status === 'rejected' ? opened.reason : new Cancelled();
    const result = await verifyDisk(medium.disk, task, options, shared);
    return { target, ok: result.ok, result, drive };
  } catch (error) {
    return {
      target,
      ok: false,
      ...errorOf(error),
      untouched: true,
      cancelled: error instanceof Cancelled,
      refused: error instanceof Refusal,
      drive,
    };
  } finally {
    // A drive that is gone cannot be closed either, and its outcome says so already.
    await medium?.close(true).catch(() => {});
  }
}
