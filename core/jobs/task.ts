import type { Task, Watcher } from '../base/progress';

/** The work on one of a job's targets. It can be cancelled with the whole job, or alone by `ownSignal`. */
export function taskFor(target: string, job: Watcher, ownSignal: AbortSignal | undefined): Task {
  const signal = eitherSignal(job.signal, ownSignal);
  return { target, signal, onProgress: job.onProgress };
}

/** `AbortSignal.any`, which Node 18 lacks. */
function eitherSignal(...signals: (AbortSignal | undefined)[]): AbortSignal {
  const controller = new AbortController();
  for (const signal of signals) {
    if (signal?.aborted) controller.abort();
    signal?.addEventListener('abort', () => controller.abort(), { once: true });
  }
  return controller.signal;
}
