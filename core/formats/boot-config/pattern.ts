import { foldAscii } from './model';

// The twin of `efi-payload/formats/pattern.c`.

const MAX_PATTERN_LENGTH = 255;

/** A star, or the ranges of characters of which one must come next. */
type PatternPart = '*' | { low: string; high: string }[];

/**
 * Whether a name fits a pattern as systemd-boot reads one: `*`, `?`, sets such as `[a-cx]`, and `\` before
 * a character that stands for itself. Case does not matter. A pattern that is longer than any file name fits nothing.
 */
export function matchesPattern(pattern: string, name: string): boolean {
  const elements = pattern.length > MAX_PATTERN_LENGTH ? undefined : elementsOf(foldAscii(pattern));
  if (!elements) return false;
  const characters = foldAscii(name).split('');

  // For each length, whether the elements so far can take that much of the name.
  let taken = [true, ...characters.map(() => false)];
  for (const element of elements) {
    const before = taken;
    const shortest = before.indexOf(true);
    if (shortest < 0) return false;
    if (element === '*') {
      taken = before.map((_, length) => length >= shortest);
    } else {
      const fits = (character: string): boolean =>
        element.some(({ low, high }) => low <= character && character <= high);
      taken = [false, ...characters.map((character, index) => before[index] === true && fits(character))];
    }
  }
  return taken.at(-1) === true;
}

/** Undefined for a pattern that ends inside a set or after a `\`. */
function elementsOf(pattern: string): PatternPart[] | undefined {
  const rest = pattern.split('');
  const elements: PatternPart[] = [];
  while (rest.length > 0) {
    const element = takeElement(rest);
    if (!element) return undefined;
    elements.push(element);
  }
  return elements;
}

function takeElement(rest: string[]): PatternPart | undefined {
  if (skip(rest, '*')) return '*';
  if (skip(rest, '?')) return [{ low: '\0', high: '\uffff' }];
  if (skip(rest, '[')) return takeSet(rest);
  const character = takeLiteral(rest);
  return character === undefined ? undefined : [{ low: character, high: character }];
}

/** A `]` that comes first is a member. */
function takeSet(rest: string[]): PatternPart | undefined {
  const ranges = [];
  do {
    const low = takeLiteral(rest);
    const isRange = rest[1] !== ']' && skip(rest, '-');
    const high = isRange ? takeLiteral(rest) : low;
    if (low === undefined || high === undefined) return undefined;
    ranges.push({ low, high });
  } while (!skip(rest, ']'));
  return ranges;
}

function takeLiteral(rest: string[]): string | undefined {
  skip(rest, '\\');
  return rest.shift();
}

function skip(rest: string[], character: string): boolean {
  return rest[0] === character && rest.shift() !== undefined;
}
