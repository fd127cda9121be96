import { messageOf, Refusal } from '../base/errors';

// The same cause reads the same on every OS.

const SEE_LIST = '"bootproof drives" lists the drives.';

export function noSuchDrive(path: string): Refusal {
  return new Refusal(`There is no drive at ${path}. ${SEE_LIST}`);
}

export function notADrive(path: string): Refusal {
  return new Refusal(`${path} is not a drive. ${SEE_LIST}`);
}

export function partOfDrive(path: string, kind: 'partition' | 'volume', drives: readonly string[]): Refusal {
  if (drives.length === 0) return notADrive(path);
  return new Refusal(`${path} is a ${kind}, not a whole drive. If you mean all of ${drives.join(' or ')}, name that.`);
}

export function busy(path: string, volume?: string): Refusal {
  return new Refusal(
    volume === undefined
      ? `${path} is in use by another program. Close that program and try again.`
      : `${path} is in use: ${volume} could not be unmounted. Close the programs that use it and try again.`,
  );
}

export function writeProtected(path: string): Refusal {
  return new Refusal(`${path} is write-protected. If it has a lock switch, slide it and plug it in again.`);
}

export function notOpened(path: string, error: unknown): Refusal {
  return new Refusal(`${path} could not be opened (${messageOf(error)}). Plug it in again and try once more.`);
}

export function declined(): Refusal {
  return new Refusal('Permission to use the drive was not given.');
}
