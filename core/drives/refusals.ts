import { messageOf, Refusal } from '../base/errors';
import { coded, explain } from '../base/finding';
import { worded } from '../base/wording';

// The same cause reads the same on every OS.

const seeList = (): string => worded('"bootproof drives" lists the drives.', 'Choose one from the list.');

export function noSuchDrive(path: string): Refusal {
  return new Refusal(explain('no-such-drive', `There is no drive at ${path}. ${seeList()}`, [], { path }));
}

export function notADrive(path: string): Refusal {
  return new Refusal(explain('not-a-drive', `${path} is not a drive. ${seeList()}`, [], { path }));
}

export function partOfDrive(path: string, kind: 'partition' | 'volume', drives: readonly string[]): Refusal {
  if (drives.length === 0) return notADrive(path);
  return new Refusal(
    coded(
      'part-of-drive',
      `${path} is a ${kind}, not a whole drive. If you mean all of ${drives.join(' or ')}, name that.`,
      { path },
    ),
  );
}

export function busy(path: string, volume?: string): Refusal {
  const message =
    volume === undefined
      ? `${path} is in use by another program. Close that program and try again.`
      : `${path} is in use: ${volume} could not be unmounted. Close the programs that use it and try again.`;
  return new Refusal({ message, code: 'drive-busy', values: { path } });
}

export function writeProtected(path: string): Refusal {
  return new Refusal(
    explain(
      'write-protected',
      `${path} is write-protected. If it has a lock switch, slide it and plug it in again.`,
      [],
      { path },
    ),
  );
}

export function notOpened(path: string, error: unknown): Refusal {
  return new Refusal(
    coded(
      'drive-not-opened',
      `${path} could not be opened (${messageOf(error)}). Plug it in again and try once more.`,
      { path },
    ),
  );
}

export function declined(): Refusal {
  return new Refusal(explain('permission-declined', 'Permission to use the drive was not given.', []));
}
