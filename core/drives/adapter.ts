import type { UsbIdentity } from '../disk/disk';
import type { AccessMode, Drive } from './drive';

/** What the OS says about a drive, before the guards have judged it. */
export interface DriveFacts extends Omit<Drive, 'refusal' | 'holds' | 'optIn'> {
  removable: boolean;
  writeProtected: boolean;
  /** Every name under which a trace may meet this drive. */
  places: string[];
  /** A volume on it is mounted, or something is built on it. */
  inUse: boolean;
  /** What is built on it and cannot simply be unmounted, such as an open LUKS volume. */
  heldBy?: string;
}

/** Everything that lies under a file or a volume, down to the drives. */
export interface Trace {
  places: ReadonlySet<string>;
  /** False when the way down was lost, so that any drive in use may be part of it. */
  complete: boolean;
}

/** Something that must survive the job. */
export interface Claim extends Trace {
  /** Follows "holds", as in "the running system". */
  what: string;
}

/** One look at the machine's storage. It needs no privileges and changes nothing. */
export interface Inventory {
  /** Loop devices and the attached images of macOS are left out, unless they are among `named`. */
  list(named: readonly string[]): Promise<DriveFacts[]>;
  /** Throws a `Refusal` unless the path names a whole drive. `forGuardsOnly` lets it leave out the volumes' names. */
  find(path: string, forGuardsOnly?: boolean): Promise<DriveFacts>;
  /** The running system and its swap. */
  systemClaims(): Promise<Claim[]>;
  /** Of a file, or of a folder with all that is mounted inside it. */
  trace(path: string): Promise<Trace>;
}

/** An open drive as the OS offers it: aligned memory, whole sectors, short counts and errors with a `code`. */
export interface RawDrive {
  read(into: Buffer, offset: number): Promise<number>;
  write(from: Buffer, offset: number): Promise<number>;
  flush(): Promise<void>;
  /** Whether a flush and a write can be under way at once. */
  flushesBesideWrites?: boolean;
  /** False once it has been unplugged, or its card taken out. */
  isPresent(): Promise<boolean>;
  /** What to do when the OS denies a request to a drive that it let us open. */
  deniedAdvice?: string;
  /** Gives it back to the OS. No request may be under way. */
  close(): Promise<void>;
}

export interface Access {
  /** One promise for each drive, behind at most one prompt. The signal withdraws the prompt. */
  open(drives: readonly Drive[], mode: AccessMode, signal?: AbortSignal): Promise<RawDrive>[];
  eject(drive: Drive): Promise<void>;
  /** Keeps the computer from going to sleep until the returned function is called. */
  keepAwake(): () => void;
}

export interface Adapter {
  inventory(): Promise<Inventory>;
  access(): Promise<Access>;
  usbIdentity(path: string): Promise<UsbIdentity | undefined>;
}
