export interface FatFinding {
  severity: 'fail' | 'warn';
  message: string;
  path?: string;
  /** A failure that a cut-off edit can leave, and that the next edit mends with no guessing. */
  mendable?: boolean;
}

const MAX_LISTED = 100;

/** Keeps the first hundred of each severity: a ruined volume has as many faults as it has files. */
export class Findings {
  private readonly failures: FatFinding[] = [];
  private readonly warnings: FatFinding[] = [];
  private unlistedFailures = 0;

  fail(message: string, more: Pick<FatFinding, 'path' | 'mendable'> = {}): void {
    if (this.failures.length < MAX_LISTED) this.failures.push({ severity: 'fail', message, ...more });
    else this.unlistedFailures++;
  }

  warn(message: string, path?: string): void {
    if (this.warnings.length < MAX_LISTED) this.warnings.push({ severity: 'warn', message, path });
  }

  list(): FatFinding[] {
    const rest: FatFinding = { severity: 'fail', message: `The FAT volume has ${this.unlistedFailures} more faults.` };
    return [...this.failures, ...(this.unlistedFailures > 0 ? [rest] : []), ...this.warnings];
  }
}
