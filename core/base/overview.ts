import type { Status } from './check';
import { colourOf, type Verdict } from './verdict';

/** How a job ended on one stick, as far as a table of several needs it. */
export interface Checked {
  ok: boolean;
  error?: string;
  cancelled?: boolean;
  result?: {
    verdict: Verdict;
    label?: string;
    contentsId?: string;
    receipts: readonly { machine: string; objection?: string }[];
  };
}

/** One line of the table that the command, the window and the saved page share. */
export interface OverviewRow {
  colour: Status;
  contents: string;
  /** Set when most of the sticks hold the same, and this one does not. */
  oddity?: string;
  verdict: string;
  /** The real machines that have started it. */
  machines: string;
}

export const OVERVIEW_HEADS = ['Drive', 'Contents', 'Verdict', 'Machines booted'] as const;

export function overviewRow({ result, error, cancelled }: Checked, all: readonly Checked[]): OverviewRow {
  if (!result) return { colour: cancelled ? 'skipped' : 'fail', contents: '', verdict: error ?? '', machines: '' };
  const { verdict, label, contentsId, receipts } = result;
  const machines = receipts.filter(({ objection }) => !objection).map(({ machine }) => machine);
  const usual = usualContents(all);
  const isOdd = usual !== undefined && contentsId !== undefined && contentsId !== usual.id;
  return {
    colour: colourOf(verdict),
    contents: [label, contentsId].filter(Boolean).join(' '),
    oddity: isOdd ? `Not the same as the other ${usual.count}` : undefined,
    verdict: verdict.message,
    machines: [...new Set(machines)].join(', ') || 'None',
  };
}

/** The sentence above the table. */
export function overviewVerdict(all: readonly Checked[]): { colour: Status; message: string } {
  const failed = all.filter(({ ok }) => !ok).length;
  const warned = all.filter(({ ok, result }) => ok && result?.verdict.status === 'warn').length;
  const kinds = new Set(idsOf(all)).size;
  const sticks = all.length === 1 ? '1 stick' : `${all.length} sticks`;

  const clauses = [
    failed > 0 ? `${failed} of ${sticks} did not pass` : `No fault was found in ${sticks}`,
    warned > 0 && `${warned} ${warned === 1 ? 'has a warning' : 'have warnings'}`,
    kinds > 1 && 'they do not all hold the same',
    kinds === 1 && all.length > 1 && idsOf(all).length === all.length && 'all hold the same',
  ];
  const isProven = all.every(({ result }) => result?.verdict.proven);
  const message = `${clauses.filter(Boolean).join('; ')}.`;
  if (failed > 0) return { colour: 'fail', message };
  if (warned > 0) return { colour: 'warn', message };
  return { colour: isProven ? 'pass' : 'skipped', message };
}

function idsOf(all: readonly Checked[]): string[] {
  return all.flatMap(({ result }) => result?.contentsId ?? []);
}

function usualContents(all: readonly Checked[]): { id: string; count: number } | undefined {
  const ids = idsOf(all);
  const counted = ids.map((id) => ({ id, count: ids.filter((other) => other === id).length }));
  return counted.find(({ count }) => count > 1 && count * 2 > ids.length);
}
