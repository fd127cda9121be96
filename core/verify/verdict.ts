import type { Status } from '../base/check';
import { levelOf } from '../base/levels';
import type { Verdict } from '../base/verdict';
import type { Boot } from './boot/boot';
import { AGAINST } from './contents/reference';
import { count, worstOf } from './findings';
import type { Report } from './report';

export type UnjudgedReport = Omit<Report, 'verdict'>;

/** The worst of all that is known, then whether Secure Boot must be off, then what was not tried. */
export function verdictOf(report: UnjudgedReport): Verdict {
  const worst = worstOf(report.checks);
  const status: Status = !report.ok && worst !== 'fail' ? 'warn' : worst;
  const secureBoot = secureBootOf(report);
  const untried = untriedEntries(report);
  const hasBootedAll = report.boots.length > 0 && untried.length === 0;
  const isMeant = report.checks.some((check) => check.id === AGAINST && check.status === 'pass');

  const clauses = [
    headOf(report),
    isMeant && 'it is the one that was meant',
    secureBoot.clause,
    notTried(report, untried),
  ];
  return {
    status,
    message: `${clauses.filter(Boolean).join('; ')}.`,
    proven: status === 'pass' && hasBootedAll && secureBoot.mayStayOn,
  };
}

function headOf(report: UnjudgedReport): string {
  const { levels, boots, checks } = report;
  const having = (status: Status): Boot[] => boots.filter((boot) => boot.status === status);
  const unread = checks.filter((check) => check.status === 'fail' && levelOf(check) === 'readBack');
  if (unread.some(({ id }) => id !== AGAINST)) return 'This stick failed its read-back';
  if (unread.length > 0) return 'This stick is not the one that was meant';
  const failed = having('fail');
  if (failed.length > 0) return `This stick failed in the emulator${whichOf(failed, boots)}`;
  if (worstOf(checks) === 'fail') return 'No real machine has proven this stick';

  const warnings = checks.filter((check) => check.status === 'warn').length;
  const withWarnings = warnings > 0 ? `, with ${count(warnings, 'warning')}` : '';
  const undecided = having('warn');
  if (undecided.length > 0) return `This stick was not shown to boot${whichOf(undecided, boots)}`;

  const onHardware = levels.hardware === 'pass';
  if (having('pass').length > 0) {
    const andOnHardware = onHardware ? ' and has started on a real machine' : '';
    return `This stick boots in the emulator${andOnHardware}${withWarnings}`;
  }
  if (onHardware) return `This stick reads back correctly and has started on a real machine${withWarnings}`;
  if (levels.readBack === 'skipped') return `This stick was not read back${withWarnings}`;
  return `This stick reads back correctly${withWarnings}`;
}

function whichOf(some: readonly Boot[], all: readonly Boot[]): string {
  return all.length > 1 ? ` for ${namesOf(some)}` : '';
}

function namesOf(entries: readonly { title: string }[]): string {
  const titles = entries.map(({ title }) => `"${title}"`);
  return titles.length > 2 ? `${titles[0]} and ${titles.length - 1} more entries` : titles.join(' and ');
}

function untriedEntries({ entries, boots }: UnjudgedReport): { title: string }[] {
  const listed = entries.length > 0 ? entries : boots.map(({ entry, title }) => ({ id: entry, title }));
  const tried = boots.filter(({ status }) => status !== 'skipped');
  return listed.filter(({ id }) => !tried.some(({ entry }) => entry === id));
}

function notTried(
  { boots, levels, checks }: UnjudgedReport,
  untried: readonly { title: string }[],
): string | undefined {
  const hasBooted = boots.some(({ status }) => status !== 'skipped');
  const hasFailed = worstOf(checks) === 'fail';
  const parts = [
    hasBooted && levels.readBack === 'skipped' && 'a read-back',
    !hasBooted && 'the emulator',
    hasBooted && untried.length > 0 && namesOf(untried),
    levels.hardware === 'skipped' && !hasFailed && 'a real machine',
  ].filter(Boolean);
  return parts.length > 0 ? `not tried: ${parts.join(', ')}` : undefined;
}

function secureBootOf({ secureBoot, entries, boots, checks }: UnjudgedReport): { mayStayOn: boolean; clause?: string } {
  const forecasts = secureBoot.filter(({ subject }) => subject === 'entry');
  const namesWith = (outcome: string): { id: string; title: string }[] =>
    entries.filter(({ id }) => forecasts.some((forecast) => forecast.id === id && forecast.outcome === outcome));
  const forSome = (some: { title: string }[]): string =>
    some.length < forecasts.length ? ` for ${namesOf(some)}` : '';
  const isTrustedByOwnKeys = ({ id }: { id: string }): boolean =>
    forecasts.some((forecast) => forecast.id === id && forecast.ownKeys) ||
    boots.some(({ entry, keys, status }) => entry === id && keys === 'certificate' && status === 'pass');

  const refused = namesWith('refused').filter((entry) => !isTrustedByOwnKeys(entry));
  const ownKeys = namesWith('refused').filter(isTrustedByOwnKeys);
  const enrolling = namesWith('boots-after-enrolment');
  if (refused.length + ownKeys.length + enrolling.length > 0) {
    const needs = [
      refused.length > 0 && `must be off${forSome(refused)}`,
      ownKeys.length > 0 && `needs firmware that trusts your key${forSome(ownKeys)}`,
      enrolling.length > 0 && `needs the stick's key enrolled${forSome(enrolling)}`,
    ];
    return { mayStayOn: false, clause: `Secure Boot ${needs.filter(Boolean).join(', and ')}` };
  }
  if (worstOf(checks) === 'fail') return { mayStayOn: false };

  const wasSeen = boots.length > 0 && boots.every(({ keys, status }) => keys === 'microsoft' && status === 'pass');
  const isForeseen = forecasts.length > 0 && forecasts.length === entries.length;
  if (wasSeen || isForeseen) return { mayStayOn: true, clause: 'Secure Boot can stay on' };
  return { mayStayOn: false, clause: 'it is not known to start with Secure Boot on' };
}
