import { useEffect, useRef, useState } from 'react';
import type { BootRequest, Drive, MachineOptions } from '../../electron/contract';
import { useDrives } from '../drives/use-drives';
import { runJob } from '../state/jobs';
import { getState, type ProofScreen, setState, useStore } from '../state/store';
import { driveTarget, type ShownTarget } from '../state/target';

export interface Proving {
  /** The drive has been unplugged, and is awaited. */
  isAway: boolean;
  /** Other drives that have been plugged in since. */
  newcomers: ShownTarget[];
  /** Without `boot`, it repeats the last emulated boot if there was one. */
  verify(boot?: BootRequest): Promise<void>;
  compareWith(image: string): void;
  tryByHand(machine: MachineOptions): void;
}

/** Keeps the screen's report current. A new one replaces the old, so that no pass vouches for a changed stick. */
export function useProof(screen: ProofScreen): Proving {
  const { target, proof } = screen;
  const [lastBoot, setLastBoot] = useState<BootRequest>();
  const isBusy = useStore(({ run }) => run !== undefined);
  const isBootTest = useStore(({ run }) => run !== undefined && run.inBootTest.length > 0);

  const verify = async (boot = lastBoot): Promise<void> => {
    const run = await runJob({ kind: 'verify', targets: [target.place], boot, against: screen.against }, [target]);
    const fresh = run?.endings[target.place.path]?.result?.proof;
    const { notice } = getState();
    if (fresh) setLastBoot(boot);
    // A stick that can no longer be read must not keep its passed report. The emulator's troubles are not its fault.
    const code = notice?.finding?.code;
    const isUnreadable = code !== undefined && code !== 'emulator-missing' && code !== 'emulator-failed';
    if (fresh || isUnreadable) change({ proof: fresh });
  };

  // The job still holds its drive, and would notice by itself if that went.
  const { drives } = useDrives({}, target.drive !== undefined && !isBootTest);
  const { isAway, arrivals } = useAbsence(target, drives);
  const returned = arrivals.find(({ hardwareId }) => hardwareId === target.drive?.hardwareId);

  useEffect(() => {
    if (isBusy || getState().screen !== screen) return;
    if (returned) return change({ target: driveTarget(returned), proof: undefined, next: 'verify' });
    if (screen.next === 'verify' || (!screen.next && !proof)) {
      change({ next: 'nothing' });
      void verify();
    }
  });

  return {
    isAway,
    newcomers: arrivals.map(driveTarget),
    verify: (boot) => verify(boot),
    compareWith: (against) => change({ against, next: 'verify' }),
    tryByHand: (machine) => void runJob({ kind: 'try', targets: [target.place], machine }, [target]),
  };
}

function change(parts: Partial<ProofScreen>): void {
  const { screen } = getState();
  if (screen.name === 'proof') setState({ screen: { ...screen, ...parts } });
}

/** Once a drive has been away it stays so, whatever takes its place, until the screen has a target anew. */
function useAbsence(target: ShownTarget, drives: Drive[] | undefined): { isAway: boolean; arrivals: Drive[] } {
  const seen = useRef({ target, hasLeft: false, bystanders: [] as string[] });
  if (seen.current.target !== target) seen.current = { target, hasLeft: false, bystanders: [] };
  if (!target.drive || !drives) return { isAway: false, arrivals: [] };

  const own = target.drive.identity;
  const identities = drives.map(({ identity }) => identity);
  seen.current.hasLeft ||= !identities.includes(own);
  const { hasLeft, bystanders } = seen.current;
  // Twins that were plugged in all along are not the stick coming back.
  if (!hasLeft) seen.current.bystanders = identities.filter((identity) => identity !== own);
  const arrivals = hasLeft ? drives.filter(({ identity, size }) => size > 0 && !bystanders.includes(identity)) : [];
  return { isAway: hasLeft, arrivals };
}
