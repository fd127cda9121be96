import type { ReactNode } from 'react';
import { type Checked, OVERVIEW_HEADS, overviewRow, overviewVerdict } from '../../core/base/overview';
import { PHASE_TITLES, type Progress } from '../../core/base/progress';
import type { Ending } from '../../electron/contract';
import { nameOf, type ShownTarget } from '../state/target';
import { StatusIcon } from '../ui/status';

export interface StickRow {
  target: ShownTarget;
  ending?: Ending;
  progress?: Progress;
  /** It is about to be checked, or being checked. */
  isBusy?: boolean;
  isUnplugged?: boolean;
  /** Stands before its name: a box to tick. */
  choice?: ReactNode;
  /** Stands at the end of its line. */
  action?: ReactNode;
}

export const keyOf = ({ place }: ShownTarget): string => (place.kind === 'drive' ? place.identity : place.path);

function checkedOf(ending: Ending): Checked {
  return { ...ending, result: ending.result?.proof?.report };
}

/** The sentence above the table. */
export function TableVerdict({ endings }: { endings: readonly Ending[] }): ReactNode {
  const { colour, message } = overviewVerdict(endings.map(checkedOf));
  return (
    <div className="verdict" role="status">
      <StatusIcon tone={colour === 'skipped' ? 'info' : colour} size={32} />
      <h2 className="lines">{message}</h2>
    </div>
  );
}

/** Several sticks, one to a line. Those that need a look come first, so that none hides below the fold. */
export function StickTable({ rows }: { rows: readonly StickRow[] }): ReactNode {
  const all = rows.flatMap(({ ending }) => (ending ? checkedOf(ending) : []));
  const needsLook = ({ ending }: StickRow): boolean => {
    const found = ending && overviewRow(checkedOf(ending), all);
    return found !== undefined && (found.colour === 'fail' || found.colour === 'warn' || found.oddity !== undefined);
  };
  const sorted = [...rows.filter(needsLook), ...rows.filter((row) => !needsLook(row))];
  return (
    <table className="sticks">
      <thead>
        <tr>
          {OVERVIEW_HEADS.map((head) => (
            <th key={head} scope="col">
              {head}
            </th>
          ))}
          <td />
        </tr>
      </thead>
      <tbody>
        {sorted.map((row) => (
          <Line key={keyOf(row.target)} row={row} all={all} />
        ))}
      </tbody>
    </table>
  );
}

function Line({ row, all }: { row: StickRow; all: readonly Checked[] }): ReactNode {
  const { target, ending, isUnplugged, choice, action } = row;
  const found = ending && overviewRow(checkedOf(ending), all);
  const fault = ending?.result?.proof?.report.checks.find(
    ({ status }) => status === found?.colour && status !== 'pass',
  );
  return (
    <tr data-unplugged={isUnplugged}>
      <th scope="row">
        <span className="with-icon">
          {choice}
          <span className="lines">
            {nameOf(target)}
            <span className="hint">{isUnplugged ? 'Unplugged' : target.place.path}</span>
          </span>
        </span>
      </th>
      <td>
        <span className="lines">
          <code>{found?.contents || target.drive?.labels.join(', ')}</code>
          {found?.oddity && <span className="badge warn">{found.oddity}</span>}
        </span>
      </td>
      <td>
        {found ? (
          <span className="with-icon">
            <StatusIcon tone={found.colour === 'skipped' ? 'info' : found.colour} size={16} />
            <span className="lines">
              {found.verdict}
              {fault && found.colour !== 'skipped' && <span className="hint">{fault.message}</span>}
            </span>
          </span>
        ) : (
          <Activity row={row} />
        )}
      </td>
      <td>{found?.machines}</td>
      <td>{action}</td>
    </tr>
  );
}

function Activity({ row: { isBusy, progress } }: { row: StickRow }): ReactNode {
  if (!isBusy) return <span className="hint">Not checked</span>;
  const share = progress?.total ? ` ${Math.floor((progress.done / progress.total) * 100)}%` : '';
  return (
    <span className="with-icon">
      <StatusIcon tone="busy" size={16} />
      {progress ? `${PHASE_TITLES[progress.phase]}…${share}` : 'Waiting…'}
    </span>
  );
}
