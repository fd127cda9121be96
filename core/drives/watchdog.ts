import { Cancelled, Failure } from '../base/errors';
import { coded } from '../base/finding';

/** A cheap stick can pause for half a minute while it erases flash. */
const STALL_MS = 60_000;
/** Time enough for a healthy drive to finish what it has begun. */
const CANCEL_GRACE_MS = 3000;

/** No OS lets go of a request that hangs in a driver. This lets the job stop waiting for it. */
export class Watchdog {
  /** Why waiting was given up. From then on every request fails with this. */
  verdict: Error | undefined;
  private readonly pending = new Map<Promise<unknown>, (error: Error) => void>();
  private timer: NodeJS.Timeout | undefined;
  private cancelled = false;

  constructor(private readonly path: string) {}

  watch<T>(start: () => Promise<T>): Promise<T> {
    if (this.verdict) return Promise.reject(this.verdict);
    return new Promise((resolve, reject) => {
      const request = start();
      this.pending.set(request, reject);
      if (this.pending.size === 1) this.rewind();
      request
        .finally(() => {
          this.pending.delete(request);
          this.rewind();
        })
        .then(resolve, reject);
    });
  }

  cancel(): void {
    this.cancelled = true;
    this.rewind();
  }

  /** Runs `finish` once the OS has ended every request, however late. Waits for that only as for any request. */
  async last(finish: () => Promise<void>): Promise<void> {
    const finished = Promise.allSettled(this.pending.keys()).then(finish);
    finished.catch(() => {});
    await this.watch(() => finished).catch((error) => {
      if (error !== this.verdict) throw error;
    });
  }

  /** Requests queue behind one another, so what counts is the time since any of them finished. */
  private rewind(): void {
    clearTimeout(this.timer);
    if (this.pending.size === 0 || this.verdict) return;
    this.timer = setTimeout(() => this.giveUp(), this.cancelled ? CANCEL_GRACE_MS : STALL_MS);
  }

  private giveUp(): void {
    this.verdict = this.cancelled
      ? new Cancelled(`Cancelled. ${this.path} is not answering: unplug it.`)
      : new Failure(
          coded(
            'drive-stalled',
            `${this.path} has not answered for ${STALL_MS / 1000} s. Unplug it, and try another port or drive.`,
            { path: this.path },
          ),
        );
    for (const reject of this.pending.values()) reject(this.verdict);
  }
}
