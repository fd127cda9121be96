import { useEffect, useRef, useState } from 'react';
import type { Job, Machine } from '../../electron/contract';
import { useDrives } from '../drives/use-drives';
import { runJob } from '../state/jobs';
import { getState, type ProofScreen, setState, useStore } from '../state/store';
import { driveTarget } from '../state/target';

type Boot = Extract<Job, { kind: 'verify' }>['boot'];

export interface Proving {
  /** The drive has been unplugged, and is awaited. */
  isAway: boolean;
  /** Without `boot`, it repeats the last emulated boot if there was one. */
  verify(boot?: Boot): Promise<void>;
  tryByHand(machine: Machine): void;
}

/**
 * Keeps the screen's report current. Reports are never merged: each comes whole from one run,
 * so that an old pass cannot vouch for a stick that has changed since.
 */
export function useProof(screen: ProofScreen): Proving {
  const { target } = screen;
  const [lastBoot, setLastBoot] = useState<Boot>();
  const isBusy = useStore(({ run }) => run !== undefined);

  const verify = async (boot = lastBoot, on = target): Promise<void> => {
    const run = await runJob({ kind: 'verify', targets: [on.place], boot }, [on]);
    const proof = run?.endings[on.place.path]?.result?.proof;
    const wasCancelled = !proof && !getState().notice;
    if (proof) setLastBoot(boot);
    // A stick that can no longer be read must not keep its passed report.
    if (!wasCancelled || on !== target) setState({ screen: { ...screen, target: on, proof } });
  };

  const { drives } = useDrives({}, target.drive !== undefined);
  const isAway = !!target.drive && !!drives && !drives.some(({ identity }) => identity === target.drive?.identity);
  // Twins that were plugged in all along are not the stick coming back.
  const bystanders = useRef(new Set<string>());
  const hasLeft = useRef(false);
  const hasStarted = useRef(screen.proof !== undefined);

  useEffect(() => {
    if (!hasStarted.current) void verify();
    hasStarted.current = true;
    if (!drives || isBusy) return;
    if (!isAway && !hasLeft.current) bystanders.current = new Set(drives.map(({ identity }) => identity));
    if (isAway) bystanders.current.delete(target.drive?.identity as string);
    hasLeft.current ||= isAway;

    const returned = drives.find(
      ({ hardwareId, identity }) => hardwareId === target.drive?.hardwareId && !bystanders.current.has(identity),
    );
    if (!hasLeft.current || !returned) return;
    hasLeft.current = false;
    void verify(lastBoot, driveTarget(returned));
  });

  return {
    isAway,
    verify: (boot) => verify(boot),
    tryByHand: (machine) => void runJob({ kind: 'try', targets: [target.place], machine }, [target]),
  };
}
