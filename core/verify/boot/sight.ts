import type { KernelSight } from '../../emulator/linux/kernel';
import type { Shutdown } from '../../emulator/machine';
import type { BootOutcome } from './boot';
import type { Approach } from './trial';

/** All that can be seen of a machine at one moment after hand-over. */
export interface Sight {
  /** Since hand-over. */
  seconds: number;
  bytesRead: number;
  /** Since the machine last read the stick. */
  secondsUnread: number;
  serial: readonly string[];
  ending?: Shutdown;
  returned?: Approach['returned'];
  /** The processor has been seen in some operating system's kernel. */
  hasSeenKernelCode: boolean;
  /** Absent while no Linux has been found. */
  kernel?: KernelSight;
}

/** Judges one boot from a series of sights. It keeps no clock and touches no machine. */
export interface Observer {
  /** The outcome, once it is known. */
  observe(sight: Sight): BootOutcome | undefined;
  /** How far it has come, for when it is given up. */
  readonly progress: Pick<BootOutcome, 'stage' | 'evidence'>;
}
