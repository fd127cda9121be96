import type { Check } from '../base/check';
import type { Report } from './report';
import { withVerdict } from './verify-disk';

/**
 * Adds what is known of a job's sources, which reading the stick cannot tell. It may worsen the verdict but never
 * better it, nor a level of proof: a good download does not stand in for a read-back that was skipped.
 */
export function withSourceChecks(report: Report, checks: readonly Check[]): Report {
  const isNews = ({ message }: Check): boolean => !report.checks.some((known) => known.message === message);
  const added = withVerdict({ ...report, checks: [...checks.filter(isNews), ...report.checks] });
  return checks.some(({ status }) => status === 'warn') ? added : { ...added, verdict: report.verdict };
}
