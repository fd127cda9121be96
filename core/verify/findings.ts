import type { Check, Status } from '../base/check';
import { Refusal } from '../base/errors';
import { wayOutInWords } from '../base/ways-out';
import { RECEIPTS_PATH } from '../formats/receipts';

export const WRITE_AGAIN =
  'Write the stick again. If it fails the same way, run the capacity test or replace the stick.';

export function repairAdvice(): string {
  return `${wayOutInWords('repair')} If it fails the same way, run the capacity test or replace the stick.`;
}

export const RECEIPTS_READ_ONLY = `${RECEIPTS_PATH} is marked read-only, so the loader can leave no receipt. Clear that mark.`;

/** A ruined volume could otherwise fill a report with a hundred thousand lines. */
const MAX_LISTED = 20;

/** Damaged data fails the check that met it. An I/O error or a cancel still ends the whole verification. */
export async function failOnDamage(id: string, check: () => Promise<Check[]>, path?: string): Promise<Check[]> {
  try {
    return await check();
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return [{ id, status: 'fail', message: error.message, path, advice: WRITE_AGAIN }];
  }
}

/** The findings with failures first, or else the one passed check. */
export function findingsOr(id: string, findings: Omit<Check, 'id'>[], passed: string): Check[] {
  if (findings.length === 0) return [{ id, status: 'pass', message: passed }];
  const sorted = [...findings].sort((a, b) => Number(b.status === 'fail') - Number(a.status === 'fail'));
  const listed = sorted.slice(0, MAX_LISTED);
  const next = sorted[MAX_LISTED];
  if (next) {
    const message = `There are ${sorted.length - MAX_LISTED} more like these.`;
    listed.push({ status: next.status, message });
  }
  return listed.map((finding) => ({ id, ...finding }));
}

export function worstOf(checks: readonly Check[]): Status {
  for (const status of ['fail', 'warn', 'pass'] as const) {
    if (checks.some((check) => check.status === status)) return status;
  }
  return 'skipped';
}

export function count(number: number, noun: string, plural = `${noun}s`): string {
  return `${number.toLocaleString('en-US')} ${number === 1 ? noun : plural}`;
}
