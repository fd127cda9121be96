import { writeFile } from 'node:fs/promises';
import { Failure } from '../base/errors';
import { coded } from '../base/finding';
import type { Checked } from '../base/overview';
import { causeOf } from '../disk/host-file';
import { overviewAsHtml, reportAsHtml } from './html';
import type { Report } from './report';

/** The report on several sticks. */
export interface Overview {
  ok: boolean;
  targets: readonly (Checked & { target: string; result?: Report })[];
}

export function overviewOf(targets: Overview['targets']): Overview {
  return { ok: targets.every(({ ok }) => ok), targets };
}

export async function saveReport(report: Report | Overview, format: 'html' | 'json', path: string): Promise<void> {
  await writeFile(path, textOf(report, format)).catch((error) => {
    throw new Failure(coded('not-saved', `The report could not be saved as ${path}: ${causeOf(error)}.`, { path }));
  });
}

function textOf(report: Report | Overview, format: 'html' | 'json'): string {
  if (format === 'json') return `${JSON.stringify(report, null, 2)}\n`;
  return 'targets' in report ? overviewAsHtml(report.targets) : reportAsHtml(report);
}
