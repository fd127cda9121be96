import { asFinding, type Finding } from './finding';

/** An error that Bootproof foresaw, and has words for. */
abstract class Foreseen extends Error {
  /** The code of an error that was given none of its own. */
  abstract readonly generalCode: string;
  readonly details: Omit<Finding, 'message'>;

  constructor(said: string | Finding = '', options?: ErrorOptions) {
    const { message, ...details } = asFinding(said);
    super(message, options);
    this.details = details;
  }
}

/** Bad input or a guard's veto. Nothing has been written; the command exits with 2. */
export class Refusal extends Foreseen {
  override name = 'Refusal';
  generalCode = 'refused';
}

/** Bytes that are not what their format demands. A verification turns this into a failed check. */
export class FormatError extends Refusal {
  override name = 'FormatError';
  override generalCode = 'malformed';
}

/** A write or a check went wrong after work had begun. The command exits with 1. */
export class Failure extends Foreseen {
  override name = 'Failure';
  generalCode = 'failed';
}

export class Cancelled extends Failure {
  override name = 'Cancelled';
  override generalCode = 'cancelled';

  constructor(message = 'Cancelled.') {
    super(message);
  }
}

export function throwIfCancelled(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw new Cancelled();
}

/** An error as plain data, which can be printed as JSON or sent to another process. It always has a code. */
export function findingOf(error: unknown): Finding {
  if (error instanceof Foreseen) return { message: error.message, code: error.generalCode, ...error.details };
  if (hasTravelled(error)) return error;
  return { message: error instanceof Error ? error.message : String(error), code: 'unforeseen' };
}

/** An error as the fields of a target's outcome. `state` says what has become of the target. */
export function errorOf(error: unknown, state?: string): { error: string } & Omit<Finding, 'message'> {
  const { message, ...details } = findingOf(error);
  return { error: state ? `${message} ${state}` : message, ...details };
}

export function messageOf(error: unknown): string {
  return findingOf(error).message;
}

/** An error from another process arrives as its finding. */
function hasTravelled(error: unknown): error is Finding {
  return typeof error === 'object' && error !== null && !(error instanceof Error) && 'message' in error;
}

/** The `code` of a Node system error, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}

/** What is read, or undefined if the bytes are not what their format demands. Any other error is thrown. */
export async function unlessDamaged<T>(reading: Promise<T>): Promise<T | undefined> {
  try {
    return await reading;
  } catch (error) {
    if (error instanceof FormatError) return undefined;
    throw error;
  }
}
