import { readFile } from 'node:fs/promises';
import { Failure } from '../../core/base/errors';
import type { Outcome } from '../../core/jobs/each-target';
import type { Report } from '../../core/verify/report';
import { overviewOf, saveReport } from '../../core/verify/saved-report';
import type { Ending, Proof } from '../contract';

// Outcomes stay here and the page names them by number, so a saved report is always one that the core made.
const outcomes: Outcome<Report>[] = [];

export async function endingOf(outcome: Outcome<Report>): Promise<Ending> {
  const id = outcomes.push(outcome);
  const { result: report } = outcome;
  if (!report) return { ...outcome, id, result: undefined };
  const screenshots: Proof['screenshots'] = [];
  for (const { screenshot } of report.boots) screenshots.push(screenshot && dataUrlOf(await readFile(screenshot)));
  return { ...outcome, id, result: { proof: { id, report, screenshots } } };
}

export function dataUrlOf(png: Buffer): string {
  return `data:image/png;base64,${png.toString('base64')}`;
}

export function writeReport(id: number, format: 'html' | 'json', path: string): Promise<void> {
  return saveReport(outcomes[id - 1]?.result ?? forgotten(), format, path);
}

export function writeOverview(ids: number[], format: 'html' | 'json', path: string): Promise<void> {
  return saveReport(overviewOf(ids.map((id) => outcomes[id - 1] ?? forgotten())), format, path);
}

function forgotten(): never {
  throw new Failure('That report is no longer at hand. Verify the stick again.');
}
