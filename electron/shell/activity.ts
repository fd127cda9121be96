import { type BrowserWindow, Notification, powerSaveBlocker } from 'electron';
import type { Progress } from '../../core/base/progress';
import { sum } from '../../core/base/sizes';
import type { Ending, Job } from '../contract';

const DONE: Record<Job['kind'], string | undefined> = {
  create: 'Writing',
  flash: 'Flashing',
  update: 'The update',
  accept: 'The update',
  repair: 'The repair',
  copy: 'Copying',
  test: 'The capacity test',
  restore: 'Restoring',
  verify: 'Verifying',
  check: 'Checking',
  try: undefined,
};

/** What the system shows of a running job: no sleep, progress in the taskbar, and a notification at the end. */
export class Activity {
  private readonly blocker = powerSaveBlocker.start('prevent-app-suspension');
  private readonly progress = new Map<string, Progress>();
  private readonly unfinished = new Set<string>();

  constructor(
    private readonly window: BrowserWindow,
    private readonly job: Job,
  ) {}

  /** True from a target's first write until its boot test, which only looks, or until the job ends. */
  get isWriting(): boolean {
    return this.unfinished.size > 0;
  }

  advance(progress: Progress): void {
    const { target, phase } = progress;
    if (phase === 'writing' || phase === 'testing') this.unfinished.add(target);
    if (phase === 'booting') this.unfinished.delete(target);
    this.progress.set(target, progress);
    const all = [...this.progress.values()];
    const total = sum(all.map((each) => each.total));
    if (total > 0) this.window.setProgressBar(Math.min(sum(all.map(({ done }) => done)) / total, 1));
    else this.window.setProgressBar(2, { mode: 'indeterminate' });
  }

  end(endings: readonly Ending[]): void {
    powerSaveBlocker.stop(this.blocker);
    if (this.window.isDestroyed()) return;
    this.window.setProgressBar(-1);

    const subject = DONE[this.job.kind];
    if (!subject || endings.every(({ cancelled }) => cancelled) || this.window.isFocused()) return;
    const failed = endings.filter(({ ok }) => !ok).length;
    const notification = new Notification({
      title: failed > 0 ? `${subject} did not succeed` : `${subject} has finished`,
      body:
        endings.length > 1 ? `${endings.length - failed} of ${endings.length} are good.` : 'Bootproof has the details.',
    });
    notification.on('click', () => this.window.show()).show();
  }
}
