import type { Outcome } from '../../core/jobs/each-target';
import type { Report } from '../../core/verify/report';
import { print } from '../terminal';
import { printEnrolment } from './enrolment';
import { type Demands, printNextStep } from './next-step';
import { printOverview } from './overview';
import { printReport } from './report';

export interface PrintStyle extends Demands {
  verbose?: boolean;
  /** What the job has done, if the reports do not tell. */
  notes?: readonly string[];
}

/** How every job that ends in reports is printed: the verdict first, and the next step last. */
export function printOutcomes(outcomes: readonly Outcome<Report>[], style: PrintStyle): void {
  const { verbose, notes = [] } = style;
  const reports = outcomes.flatMap(({ result }) => result ?? []);
  const [first] = reports;
  if (outcomes.length > 1) printOverview(outcomes, { verbose });
  else if (first) printReport(first, { verbose });
  for (const note of notes) print(note);
  if (first) printEnrolment(first);
  printNextStep(reports, style);
}
