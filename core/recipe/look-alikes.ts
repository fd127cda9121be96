import type { Problem } from './problems';
import type { Recipe } from './schema';

/** What web pages and word processors put in place of a command line's own characters. */
const LOOK_ALIKES: [pattern: RegExp, found: string, meant: string][] = [
  [/[\u00a0\u2000-\u200a\u202f\u3000]/, 'a no-break or typographic space', 'a plain space'],
  [/[\u200b\u2060\ufeff\u00ad]/, 'an invisible character', 'nothing'],
  [/[\u2018\u2019\u201c-\u201e]/, 'a curly quote', 'a straight quote'],
  [/[\u2010-\u2015\u2212]/, 'a typographic dash', '"-" or "--"'],
];

/** Warnings, not refusals: such a character may be meant, inside a value. */
export function lookAlikeWarnings({ entries }: Recipe): Problem[] {
  const lines = entries.flatMap(({ options, menu = [] }, index) => [
    { key: `entries[${index}].options`, options },
    ...menu.map((item, at) => ({ key: `entries[${index}].menu[${at}].options`, options: item.options })),
  ]);
  return lines.flatMap(({ key, options }) =>
    lookAlikesIn(options).map((message) => ({ key, code: 'look-alike', message })),
  );
}

export function lookAlikesIn(options = ''): string[] {
  return LOOK_ALIKES.filter(([pattern]) => pattern.test(options)).map(
    ([pattern, found, meant]) =>
      `Character ${options.search(pattern) + 1} is ${found}, as in pasted text. A kernel expects ${meant} there.`,
  );
}
