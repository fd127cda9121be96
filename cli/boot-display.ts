import { STAGE_TITLES } from '../core/base/stages';
import type { LiveBoot } from '../core/verify/boot/boot';
import type { CommandRun } from './run';

const CTRL_C = '\x03';
const KEYS = '123456789';

/** Shows each running boot's stage. At a terminal, the digit in front of a boot skips it. */
export class BootDisplay {
  private readonly boots = new Map<string, LiveBoot>();
  private readonly keys = new Map<string, string>();
  private isListening = false;

  constructor(private readonly run: Pick<CommandRun, 'showLine'>) {}

  readonly update = (boot: LiveBoot): void => {
    const { entry, title, state, stage, outcome } = boot;
    this.boots.set(entry, boot);
    if (state === 'waiting') return;
    if (outcome) {
      this.keys.delete(entry);
      const ended = [...this.boots.values()].filter((other) => other.state === 'ended').length;
      this.run.showLine(entry, undefined);
      this.run.showLine('', `  ${ended} of ${this.boots.size} done. "${title}": ${outcome.message}`);
      return;
    }
    const key = this.keyOf(entry);
    const hint = key ? `[${key} skips] ` : '';
    this.run.showLine(entry, `  ${hint}"${title}": ${STAGE_TITLES[stage]}.`);
  };

  close(): void {
    if (!this.isListening) return;
    process.stdin.off('data', this.onKeys);
    process.stdin.setRawMode(false).pause();
  }

  private keyOf(entry: string): string | undefined {
    if (!process.stdin.isTTY || !process.stderr.isTTY) return undefined;
    if (!this.isListening) process.stdin.setRawMode(true).on('data', this.onKeys);
    this.isListening = true;
    const taken = [...this.keys.values()];
    const key = this.keys.get(entry) ?? [...KEYS].find((free) => !taken.includes(free));
    if (key) this.keys.set(entry, key);
    return key;
  }

  private readonly onKeys = (typed: Buffer): void => {
    // In raw mode the terminal no longer sends the signal itself.
    if (typed.includes(CTRL_C)) process.emit('SIGINT');
    for (const [entry, key] of this.keys) if (typed.includes(key)) this.boots.get(entry)?.skip();
  };
}
