export interface FatFinding {
  severity: 'fail' | 'warn';
  message: string;
  path?: string;
  /** A cut-off edit can leave this, and the next edit mends it with no guessing. */
  mendable?: boolean;
}

const MAX_LISTED = 100;

/** A ruined volume has as many faults as files, so only a hundred of each severity are kept, and all to be mended. */
export class FatFindings {
  private readonly failures: FatFinding[] = [];
  private readonly warnings: FatFinding[] = [];
  private unlistedFailures = 0;

  fail(message: string, more: Pick<FatFinding, 'path' | 'mendable'> = {}): void {
    if (more.mendable || this.failures.length < MAX_LISTED) this.failures.push({ severity: 'fail', message, ...more });
    else this.unlistedFailures++;
  }

  warn(message: string, more: Pick<FatFinding, 'path' | 'mendable'> = {}): void {
    if (more.mendable || this.warnings.length < MAX_LISTED) this.warnings.push({ severity: 'warn', message, ...more });
  }

  list(): FatFinding[] {
    const rest: FatFinding = { severity: 'fail', message: `The FAT volume has ${this.unlistedFailures} more faults.` };
    return [...this.failures, ...(this.unlistedFailures > 0 ? [rest] : []), ...this.warnings];
  }
}
