import { throwIfCancelled } from './errors';

export type Phase = 'checking' | 'writing' | 'verifying' | 'booting' | 'testing';

export const PHASE_TITLES: Record<Phase, string> = {
  checking: 'Checking',
  writing: 'Writing',
  verifying: 'Reading back',
  booting: 'Booting',
  testing: 'Testing',
};

export interface Progress {
  /** The path of the drive, image or source file that is being worked on. */
  target: string;
  phase: Phase;
  /** In bytes. `total` is 0 when it cannot be known. */
  done: number;
  total: number;
  bytesPerSecond?: number;
  secondsLeft?: number;
}

/** How a caller watches and cancels a job. */
export interface Watcher {
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
}

/** A watcher of the work on one target. */
export interface Task extends Watcher {
  target: string;
}

/** Counts finished bytes. Throws `Cancelled` once the task is cancelled, so each loop that counts can be stopped. */
export type Meter = (bytes: number) => void;

const REPORT_EVERY_MS = 100;
const SPEED_WINDOW_MS = 5000;

export function startPhase(task: Task, phase: Phase, total: number): Meter {
  const samples = [{ time: performance.now(), done: 0 }];
  let done = 0;
  throwIfCancelled(task.signal);
  task.onProgress?.({ target: task.target, phase, done, total });

  return (bytes) => {
    throwIfCancelled(task.signal);
    done += bytes;
    const time = performance.now();
    const finished = bytes > 0 && done === total;
    if (!task.onProgress || (!finished && time - (samples.at(-1)?.time ?? 0) < REPORT_EVERY_MS)) return;
    while (samples.length > 1 && time - (samples[0]?.time ?? 0) > SPEED_WINDOW_MS) samples.shift();
    const oldest = samples[0] ?? { time, done };
    samples.push({ time, done });
    const bytesPerSecond = ((done - oldest.done) * 1000) / Math.max(time - oldest.time, 1);
    const secondsLeft = bytesPerSecond > 0 && total >= done ? (total - done) / bytesPerSecond : undefined;
    task.onProgress({ target: task.target, phase, done, total, bytesPerSecond, secondsLeft });
  };
}
