import { type ReactNode, useState } from 'react';
import { Checkbox } from 'react-aria-components';
import type { Drive, OptIns, Source } from '../../electron/contract';
import { driveTarget, type Target } from '../state/target';
import { Tick } from '../ui/fields';
import { DriveList } from './drive-list';
import { isOptedIn, OptInChoices } from './opt-in-choices';
import { TargetSummary } from './target-summary';
import { useDrives } from './use-drives';

/**
 * Drives to erase. None is ticked to begin with, and a tick belongs to a drive's identity:
 * it does not pass to another drive that takes its path.
 */
export function useDriveChoice(source?: Source): { chosen: Target[]; optIns: OptIns; list: ReactNode } {
  const found = useDrives(source);
  const [ticked, setTicked] = useState<string[]>([]);
  const [optIns, setOptIns] = useState<OptIns>({});
  const isEligible = (drive: Drive): boolean => !drive.refusal && isOptedIn(drive, optIns);
  const chosen = found.drives?.filter((drive) => isEligible(drive) && ticked.includes(drive.identity)) ?? [];

  const row = (drive: Drive): ReactNode => (
    <Checkbox
      key={drive.identity}
      className="card choice"
      isDisabled={!isEligible(drive)}
      isSelected={chosen.includes(drive)}
      onChange={(isTicked) =>
        setTicked(isTicked ? [...ticked, drive.identity] : ticked.filter((identity) => identity !== drive.identity))
      }
    >
      <TargetSummary target={driveTarget(drive)}>
        {drive.refusal && <span className="reason">{drive.refusal}</span>}
      </TargetSummary>
      <Tick />
    </Checkbox>
  );
  const optIn = (disks: Drive[]): ReactNode => (
    <OptInChoices drives={disks.filter(({ refusal }) => !refusal)} value={optIns} onChange={setOptIns} />
  );
  return { chosen: chosen.map(driveTarget), optIns, list: <DriveList {...found} row={row} optIn={optIn} /> };
}
