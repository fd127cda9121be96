// The twin of `efi-payload/firmware/glyphs.c`, on the usual firmware, whose font ends with Latin-1.

/** From U+0100. */
const LATIN =
  'AaAaAaCcCcCcCcDdDdEeEeEeEeEeGgGgGgGgHhHhIiIiIiIiIiIiJjKkkLlLlLlL' +
  'lLlNnNnNnnNnOoOoOoOoRrRrRrSsSsSsSsTtTtTtUuUuUuUuUuUuWwYyYZzZzZzs';

/** The small letters, from U+03AC and from U+0430. */
const GREEK = 'a e i i y a v g d e z i th i k l m n x o p r s s t y f ch ps o i y o y o'.split(' ');
const CYRILLIC =
  "a b v g d e zh z i y k l m n o p r s t u f kh ts ch sh shch ' y ' e yu ya e yo dj gj ye dz i yi j lj nj c kj i u dz".split(
    ' ',
  );

/** The text as a boot menu can draw it. What the font lacks is spelt in Latin letters, or else is a "?". */
export function glyphsFor(text: string): string {
  return Array.from(text, (character) => spell(character) ?? '?').join('');
}

export function glyphsExist(text: string): boolean {
  return Array.from(text, spell).every(Boolean);
}

function spell(character: string): string | undefined {
  const code = character.charCodeAt(0);
  if (/\p{Cc}/u.test(character)) return ' ';
  if (code <= 0xff || '─█░'.includes(character)) return character;
  if (code < 0x180) return LATIN[code - 0x100];
  if (code >= 0x391 && code <= 0x3ab) return capital(GREEK[code + 0x20 - 0x3ac]);
  if (code >= 0x400 && code < 0x430) return capital(CYRILLIC[code + (code < 0x410 ? 0x50 : 0x20) - 0x430]);
  if (code >= 0x2010 && code <= 0x2015) return '-';
  if (code >= 0x2018 && code <= 0x201f) return code < 0x201c ? "'" : '"';
  return GREEK[code - 0x3ac] ?? CYRILLIC[code - 0x430];
}

function capital(spelling = ''): string {
  return spelling.charAt(0).toUpperCase() + spelling.slice(1);
}
