/** Bad input or a guard's veto. Nothing has been written; the command exits with 2. */
export class Refusal extends Error {
  override name = 'Refusal';
}

/** Bytes that are not what their format demands. A verification turns this into a failed check. */
export class FormatError extends Refusal {
  override name = 'FormatError';
}

/** A write or a check went wrong after work had begun. The command exits with 1. */
export class Failure extends Error {
  override name = 'Failure';
}

export class Cancelled extends Failure {
  override name = 'Cancelled';

  constructor(message = 'Cancelled.') {
    super(message);
  }
}

export function throwIfCancelled(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw new Cancelled();
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The `code` of a Node system error, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}
