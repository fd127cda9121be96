import { type Values, type WayOut, wayOutInWords } from './ways-out';

/** An error or a warning: its words for people, and the rest for programs, so that none has to read the words. */
export interface Finding {
  message: string;
  /** Stays the same from one release to the next, as the message need not. */
  code?: string;
  values?: Values;
  /** The best first. The message names them too. */
  waysOut?: readonly WayOut[];
}

/** A finding whose message is its cause, followed by its ways out in this front's words. */
export function explain(code: string, cause: string, waysOut: readonly WayOut[], values: Values = {}): Finding {
  const advice = waysOut.map((way) => wayOutInWords(way, values));
  const message = [cause, ...advice].filter(Boolean).join(' ');
  return { message, code, values, waysOut };
}

/** A finding whose message is whole already. If it has ways out, it names them in words of its own. */
export function coded(code: string, message: string, values?: Values, waysOut?: readonly WayOut[]): Finding {
  return { message, code, ...(values && { values }), ...(waysOut && { waysOut }) };
}

export function asFinding(said: string | Finding): Finding {
  return typeof said === 'string' ? { message: said } : said;
}
