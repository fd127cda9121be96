import type { Check, Status } from '../../core/base/check';
import { LEVELS, levelOf } from '../../core/base/levels';
import { colourOf } from '../../core/base/verdict';
import { sbatInWords } from '../../core/secure-boot/revocations';
import type { Report } from '../../core/verify/report';
import { print, printTable } from '../terminal';

const MARKS: Record<Status, string> = { pass: '✓', warn: '!', fail: '✗', skipped: '-' };
const VERDICTS: Record<Status, string> = {
  pass: 'passed',
  warn: 'passed, with warnings',
  fail: 'FAILED',
  skipped: 'skipped',
};

/** Checks that say something even when they pass. */
const ALWAYS_SHOWN = ['download', 'image', 'against', 'boot-entry', 'boot-shared'];

/** The verdict, and a few lines for a good stick. `verbose` adds every check that passed, and the forecast. */
export function printReport(report: Report, { verbose = false } = {}): void {
  const { verdict, target, label, contentsId, fingerprint } = report;
  printHeadline(verdict.message, colourOf(verdict));
  const facts = [target];
  if (label) facts.push(`"${label}"`);
  if (contentsId) facts.push(`contents ${contentsId}`);
  if (fingerprint) facts.push(`config fingerprint ${fingerprint}`);
  print(facts.join('  '));

  for (const { key, title } of LEVELS) {
    const status = report.levels[key];
    const word = key === 'emulatedBoot' && status === 'warn' ? 'not proven' : VERDICTS[status];
    if (verbose) print();
    print({ text: `${title}: `, as: 'bold' }, { text: word, as: status });
    const checks = report.checks.filter((check) => levelOf(check) === key);
    printChecks(verbose ? checks : checks.filter(isWorthALine));
    if (key === 'emulatedBoot') printScreenshots(report, verbose);
  }

  printReceipts(report);
  if (verbose) printForecasts(report.secureBoot);
}

function printReceipts({ receipts }: Report): void {
  if (receipts.length === 0) return;
  const heads = ['Machine', 'Firmware', 'Secure Boot', 'Time', 'Outcome', 'Hardware proof'];
  const rows = receipts.map(({ machine, firmware, arch, secureBoot, time, outcome, objection }) => [
    machine,
    `${firmware}, ${arch}`,
    secureBoot ? 'on' : 'off',
    time?.replace('T', ' ') ?? 'unknown',
    outcome,
    objection ? `no: ${objection}` : 'yes',
  ]);
  print();
  printTable([heads, ...rows], '  ');
}

export function printHeadline(text: string, colour: Status): void {
  print({ text, as: colour === 'skipped' ? 'bold' : colour });
}

/** That a level was not asked for, its own line says. */
function isWorthALine(check: Check): boolean {
  if (ALWAYS_SHOWN.includes(check.id)) return true;
  if (check.status !== 'skipped') return check.status !== 'pass';
  if (levelOf(check) === 'hardware') return check.path !== undefined;
  return levelOf(check) === 'readBack' || check.advice !== undefined;
}

/** Neighbours with the same advice share it, after the last of them. */
export function printChecks(checks: readonly Check[]): void {
  for (const [index, { status, message, advice }] of checks.entries()) {
    print('  ', { text: MARKS[status], as: status }, ` ${message}`);
    if (advice === undefined || advice === checks[index + 1]?.advice) continue;
    for (const line of advice.split('\n')) print({ text: `    ${line}`, as: 'skipped' });
  }
}

function printScreenshots({ boots }: Report, verbose: boolean): void {
  const shown = boots.filter(({ status }, place) => verbose || place === 0 || status !== 'pass');
  for (const { screenshot } of shown) if (screenshot) print(`    Screenshot: ${screenshot}`);
}

export function printForecasts(forecasts: Report['secureBoot']): void {
  if (forecasts.length === 0) return;
  print();
  print({ text: 'With Secure Boot on, on a stock PC:', as: 'bold' });
  for (const { subject, id, path, message, signed, sbat } of forecasts) {
    // Several entries may share a kernel, and one path may name files on different partitions.
    const entry = subject === 'entry' && forecasts.length > 1 ? `Entry ${id}, ` : '';
    print(`  ${entry}${path}: ${message} ${signed ? sbatInWords(sbat) : ''}`.trimEnd());
  }
}
