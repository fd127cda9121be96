import { Usb } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Drive } from '../../electron/contract';
import { Details } from '../ui/details';
import { Notice } from '../ui/notice';
import { StatusIcon } from '../ui/status';
import { counted } from '../ui/words';
import type { Drives } from './use-drives';

interface DriveListProps extends Drives {
  row(drive: Drive): ReactNode;
  /** Stands above the disks that are set apart. */
  optIn?(disks: Drive[]): ReactNode;
}

/** Sticks and cards first. Internal and very large disks are set apart, so that no slip of the hand reaches them. */
export function DriveList({ drives, error, row, optIn }: DriveListProps): ReactNode {
  const sticks = drives?.filter((drive) => drive.optIn.length === 0) ?? [];
  const disks = drives?.filter((drive) => drive.optIn.length > 0) ?? [];
  return (
    <>
      {error && <Notice tone="fail">The drives cannot be listed. {error}</Notice>}
      <p className="visually-hidden" role="status">
        {drives && `${counted(sticks.length, 'removable drive')} found`}
      </p>
      {sticks.map(row)}
      {sticks.length === 0 && !error && (
        <div className="card waiting">
          <span className="emblem muted">{drives ? <Usb size={20} /> : <StatusIcon tone="busy" size={20} />}</span>
          <span className="lines">
            <strong>{drives ? 'Plug in a USB stick' : 'Looking for drives…'}</strong>
            <span className="hint">It will show up here by itself.</span>
          </span>
        </div>
      )}
      {disks.length > 0 && (
        <Details summary={`Internal and very large disks (${disks.length})`}>
          {optIn?.(disks)}
          {disks.map(row)}
        </Details>
      )}
    </>
  );
}
