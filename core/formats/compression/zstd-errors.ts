import { FormatError, Refusal } from '../../base/errors';
import { worded } from '../../base/wording';

const WINDOW_TOO_LARGE = -16;
const DICTIONARY_WRONG = -32;
const MEMORY_ALLOCATION = -64;

/** For a negative result of libzstd's. */
export function zstdError(status: number): Refusal {
  if (status === WINDOW_TOO_LARGE || status === MEMORY_ALLOCATION) {
    return new Refusal(
      `Unpacking it takes a window of over 128 MiB. Unpack it with ${worded('"zstd -d --long=31"', 'zstd in its long mode')} first.`,
    );
  }
  if (status === DICTIONARY_WRONG) return new Refusal('It needs a zstd dictionary. Unpack it with that first.');
  return new FormatError('Its compressed data is damaged.');
}

export function zstdCutShort(): FormatError {
  return new FormatError('It is cut short: its last zstd frame breaks off.');
}
