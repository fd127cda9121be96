import { type ReactNode, useState } from 'react';
import { Checkbox } from 'react-aria-components';
import { formatSize } from '../../core/base/sizes';
import type { Drive, OptIns, WriteSource } from '../../electron/contract';
import { driveTarget, type ShownTarget } from '../state/target';
import { Button } from '../ui/button';
import { Tick } from '../ui/fields';
import { DriveList } from './drive-list';
import { isOptedIn, OptInChoices } from './opt-in-choices';
import { TargetSummary } from './target-summary';
import { useDrives } from './use-drives';

interface Writing {
  /** A smaller drive cannot be chosen. */
  neededBytes?: number;
  /** The stick that is being copied. */
  original?: Drive;
  /** Gives each drive a button of its own, for as long as none is ticked. */
  onWrite?(target: ShownTarget, optIns: OptIns): void;
}

interface ChosenDrives {
  chosen: ShownTarget[];
  optIns: OptIns;
  list: ReactNode;
}

/**
 * Drives to erase. None is ticked to begin with, and a tick belongs to a drive's identity:
 * it does not pass to another drive that takes its path.
 */
export function useDriveChoice(
  source?: WriteSource,
  { neededBytes = 0, original, onWrite }: Writing = {},
): ChosenDrives {
  const found = useDrives(source);
  const objectionTo = ({ refusal, size, identity }: Drive): string | undefined => {
    if (identity === original?.identity) return 'This is the stick that is being copied.';
    return refusal ?? (size < neededBytes ? `${formatSize(neededBytes - size)} too small` : undefined);
  };
  const [ticked, setTicked] = useState<string[]>([]);
  const [optIns, setOptIns] = useState<OptIns>({});
  const isEligible = (drive: Drive): boolean => !objectionTo(drive) && isOptedIn(drive, optIns);
  const chosen = found.drives?.filter((drive) => isEligible(drive) && ticked.includes(drive.identity)) ?? [];

  const row = (drive: Drive): ReactNode => (
    <div key={drive.identity} className="drive-row">
      <Checkbox
        className="card choice"
        isDisabled={!isEligible(drive)}
        isSelected={chosen.includes(drive)}
        onChange={(isTicked) =>
          setTicked(isTicked ? [...ticked, drive.identity] : ticked.filter((identity) => identity !== drive.identity))
        }
      >
        <Tick />
        <TargetSummary target={driveTarget(drive)}>
          {objectionTo(drive) && <span className="reason">{objectionTo(drive)}</span>}
        </TargetSummary>
      </Checkbox>
      {onWrite && chosen.length === 0 && isEligible(drive) && (
        <Button
          look={found.drives?.filter(isEligible).length === 1 ? 'primary' : 'plain'}
          aria-label={`Write to ${drive.name}, ${drive.path}`}
          onPress={() => onWrite(driveTarget(drive), optIns)}
        >
          Write…
        </Button>
      )}
    </div>
  );
  const optIn = (disks: Drive[]): ReactNode => (
    <OptInChoices drives={disks.filter(({ refusal }) => !refusal)} value={optIns} onChange={setOptIns} />
  );
  // A disk that needs an opt-in is ticked only by hand.
  const sticks = found.drives?.filter((drive) => drive.optIn.length === 0 && isEligible(drive)) ?? [];
  const areAllTicked = sticks.every((drive) => chosen.includes(drive));
  const list = (
    <>
      {sticks.length > 1 && (
        <div className="buttons">
          <Button onPress={() => setTicked(areAllTicked ? [] : sticks.map(({ identity }) => identity))}>
            {areAllTicked ? 'Select none' : `Select all ${sticks.length}`}
          </Button>
        </div>
      )}
      <DriveList {...found} row={row} optIn={optIn} />
    </>
  );
  return { chosen: chosen.map(driveTarget), optIns, list };
}
