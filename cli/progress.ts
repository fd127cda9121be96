import { PHASE_TITLES, type Progress } from '../core/base/progress';
import { formatDuration, formatSize } from '../core/base/sizes';
import { plain } from './terminal';

const BAR_CELLS = 20;

/** In a log, one line now and then. */
const LOG_EVERY_MS = 10_000;

/** Shows progress on standard error: a live line for each target on a terminal, occasional lines elsewhere. */
export class ProgressDisplay {
  private readonly latest = new Map<string, Progress>();
  private readonly loggedAt = new Map<string, number>();
  private readonly lines = new Map<string, string>();
  private linesShown = 0;

  readonly update = (progress: Progress): void => {
    if (process.stderr.isTTY) {
      this.latest.set(progress.target, progress);
      this.redraw();
      return;
    }
    const key = `${progress.phase} ${progress.target}`;
    if (Date.now() - (this.loggedAt.get(key) ?? 0) < LOG_EVERY_MS) return;
    this.loggedAt.set(key, Date.now());
    process.stderr.write(`${describe(progress, false)}\n`);
  };

  readonly showLine = (key: string, text: string | undefined): void => {
    if (text === undefined) this.lines.delete(key);
    else this.lines.set(key, plain(text));
    if (process.stderr.isTTY) this.redraw();
    else if (text !== undefined) process.stderr.write(`${plain(text)}\n`);
  };

  /** Makes way for other output. */
  clear(): void {
    this.latest.clear();
    this.lines.clear();
    if (this.linesShown > 0) this.draw([]);
  }

  private redraw(): void {
    const progress = [...this.latest.values()].map((shown) => describe(shown, true));
    this.draw([...progress, ...this.lines.values()]);
  }

  private draw(lines: string[]): void {
    // A line that wrapped would throw off the count of lines to go back over.
    const width = (process.stderr.columns || 80) - 1;
    const back = this.linesShown > 0 ? `\x1b[${this.linesShown}F\x1b[J` : '';
    process.stderr.write(back + lines.map((line) => `${line.slice(0, width)}\n`).join(''));
    this.linesShown = lines.length;
  }
}

function describe({ target, phase, done, total, bytesPerSecond, secondsLeft }: Progress, withBar: boolean): string {
  const name = withBar && target.length > 24 ? `…${target.slice(-23)}` : target;
  const share = Math.min(done / total, 1);
  const isSized = total > 0;
  const parts = [`${PHASE_TITLES[phase]} ${plain(name)}`];
  if (withBar && isSized) parts.push(barOf(share));
  if (done > 0) parts.push(isSized ? `${Math.floor(share * 100)}%` : formatSize(done));
  if (bytesPerSecond) parts.push(`${formatSize(bytesPerSecond)}/s`);
  if (secondsLeft && isSized) parts.push(`${formatDuration(secondsLeft)} left`);
  return parts.join('  ');
}

function barOf(share: number): string {
  const filled = Math.round(share * BAR_CELLS);
  return '█'.repeat(filled).padEnd(BAR_CELLS, '░');
}
