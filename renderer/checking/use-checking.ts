import { useEffect } from 'react';
import type { Drive, Ending } from '../../electron/contract';
import { useDrives } from '../drives/use-drives';
import { runJob } from '../state/jobs';
import { leaveFor } from '../state/opening';
import { type CheckingScreen, getState, setState, useStore } from '../state/store';
import { driveTarget, type ShownTarget } from '../state/target';
import { keyOf } from './stick-table';

export function startChecking(): Promise<boolean> {
  return leaveFor({ name: 'checking', sticks: [], isAutomatic: true, boot: false });
}

/** Internal and very large disks are never among "all". */
export function sticksAmong(drives: readonly Drive[]): Drive[] {
  return drives.filter(({ optIn, size }) => optIn.length === 0 && size > 0);
}

export function changeChecking(change: Partial<CheckingScreen>): void {
  const { screen } = getState();
  if (screen.name === 'checking') setState({ screen: { ...screen, ...change } });
}

/** A result belongs to a drive's identity, which no other stick gets, nor the same one when it comes back. */
export async function check(targets: ShownTarget[]): Promise<void> {
  const before = getState().screen;
  if (before.name !== 'checking' || getState().run) return;
  const keys = targets.map(keyOf);
  const others = before.sticks.filter(({ target }) => !keys.includes(keyOf(target)));
  changeChecking({ sticks: [...others, ...targets.map((target) => ({ target }))] });

  const { against, boot } = before;
  const run = await runJob({ kind: 'check', targets: targets.map(({ place }) => place), against, boot }, targets);
  const endingOf = ({ place }: ShownTarget): Ending | undefined => run?.endings[place.path];
  changeChecking({ sticks: [...others, ...targets.map((target) => ({ target, ending: endingOf(target) }))] });
}

/** The sticks that are plugged in. While the screen says so, each new one is checked by itself. */
export function usePluggedSticks({ sticks, isAutomatic }: CheckingScreen): { plugged?: ShownTarget[]; error?: string } {
  const { drives, error } = useDrives();
  const isBusy = useStore(({ run }) => run !== undefined);
  const plugged = drives && sticksAmong(drives).map(driveTarget);

  useEffect(() => {
    const known = sticks.map(({ target }) => keyOf(target));
    const fresh = plugged?.filter((target) => !known.includes(keyOf(target))) ?? [];
    if (isAutomatic && !isBusy && fresh.length > 0) void check(fresh);
  });
  return { plugged, error };
}
