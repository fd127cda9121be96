import { OVERVIEW_HEADS, overviewRow, overviewVerdict } from '../../core/base/overview';
import type { Outcome } from '../../core/jobs/each-target';
import type { Report } from '../../core/verify/report';
import { print, printTable } from '../terminal';
import { printChecks, printHeadline, printReport } from './report';

/** Several sticks: one table, and below it what is wrong with any. `verbose` gives each one's whole report. */
export function printOverview(outcomes: readonly Outcome<Report>[], { verbose = false } = {}): void {
  const { colour, message } = overviewVerdict(outcomes);
  printHeadline(message, colour);
  print();
  const [drive, contents, verdict, machines] = OVERVIEW_HEADS;
  const rows = outcomes.map((outcome) => {
    const row = overviewRow(outcome, outcomes);
    return [outcome.target, row.oddity ? `${row.contents} (differs)` : row.contents, row.machines, row.verdict];
  });
  // The verdict is a sentence, so it goes last.
  printTable([[drive, contents, machines, verdict], ...rows]);

  for (const { result } of outcomes) {
    const findings = result?.checks.filter(({ status }) => status === 'fail' || status === 'warn') ?? [];
    if (!result || (!verbose && findings.length === 0)) continue;
    print();
    if (verbose) {
      printReport(result, { verbose });
      continue;
    }
    print({ text: result.target, as: 'bold' });
    printChecks(findings);
  }
}
