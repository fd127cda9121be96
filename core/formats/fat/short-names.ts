import { foldName } from './names';

// A short name is held as on disk: eleven characters, the base and the extension padded with spaces.

const IS_SHORT = /^[A-Z0-9$%'_@~`!(){}^#&-]{1,8}(\.[A-Z0-9$%'_@~`!(){}^#&-]{1,3})?$/;
const NOT_IN_SHORT = /[^A-Z0-9$%'_@~`!(){}^#&-]/g;
const BASE_CHARACTERS = 8;
const EXTENSION_CHARACTERS = 3;

/** In `DIR_NTRes`: Windows and Linux store "readme.txt" with these flags and no long name. */
const LOWER_CASE_BASE = 0x08;
const LOWER_CASE_EXTENSION = 0x10;

/** A volume does not say which code page it uses. This is the upper half of the commonest, 437. */
const CODE_PAGE =
  'ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀' +
  'αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u00a0';

export function needsLongName(name: string): boolean {
  return !IS_SHORT.test(name);
}

export function fromCodePage(stored: string): string {
  return stored.replace(/[^ -~]|\//g, (character, at) => {
    // 0xE5 marks a deleted slot, so a name that starts with it is stored with 0x05.
    const code = at === 0 && character === '\x05' ? 0xe5 : character.charCodeAt(0);
    return CODE_PAGE[code - 0x80] ?? '\ufffd';
  });
}

export function readableShortName(shortName: string, caseFlags = 0): string {
  const decoded = fromCodePage(shortName);
  const part = (text: string, flag: number): string => (caseFlags & flag ? text.toLowerCase() : text).trimEnd();
  const extension = part(decoded.slice(BASE_CHARACTERS), LOWER_CASE_EXTENSION);
  return part(decoded.slice(0, BASE_CHARACTERS), LOWER_CASE_BASE) + (extension && `.${extension}`);
}

export function shortNameChecksum(shortName: string): number {
  let sum = 0;
  for (let at = 0; at < shortName.length; at++) sum = (((sum & 1) << 7) + (sum >> 1) + shortName.charCodeAt(at)) & 0xff;
  return sum;
}

/** Gives each name in one directory a short name that is no other's name, long or short. */
export class ShortNames {
  private readonly taken = new Set<string>();
  /** Where the search for a tail resumes, so that ten thousand similar names cost no more than different ones. */
  private readonly nextTails = new Map<string, number>();

  /** `names` are all that the directory has or will get, and the short names that are in use. */
  constructor(names: Iterable<string>) {
    for (const name of names) {
      const own = ownShortName(name);
      if (own) this.taken.add(own);
    }
  }

  assign(name: string): string {
    const own = ownShortName(name);
    if (own) return own;

    const plain = foldName(name.normalize('NFD').replace(/[\p{M} ]/gu, '')).replace(/^\.+/, '');
    const dot = plain.includes('.') ? plain.lastIndexOf('.') : plain.length;
    const base = plain.slice(0, dot).replaceAll('.', '').replace(NOT_IN_SHORT, '_') || '_';
    const extension = plain.slice(dot + 1, dot + 1 + EXTENSION_CHARACTERS).replace(NOT_IN_SHORT, '_');
    for (let digits = 1; ; digits++) {
      const stem = base.slice(0, BASE_CHARACTERS - 1 - digits);
      const key = `${digits}${stem}.${extension}`;
      for (let tail = this.nextTails.get(key) ?? 10 ** (digits - 1); tail < 10 ** digits; tail++) {
        this.nextTails.set(key, tail + 1);
        const shortName = padded(`${stem}~${tail}`, extension);
        if (this.taken.has(shortName)) continue;
        this.taken.add(shortName);
        return shortName;
      }
    }
  }
}

/** A name that is 8.3 but for its case needs no tail. */
function ownShortName(name: string): string | undefined {
  const folded = name.length <= BASE_CHARACTERS + 1 + EXTENSION_CHARACTERS ? foldName(name) : '';
  if (needsLongName(folded)) return undefined;
  const [base = '', extension = ''] = folded.split('.');
  return padded(base, extension);
}

function padded(base: string, extension: string): string {
  return base.padEnd(BASE_CHARACTERS) + extension.padEnd(EXTENSION_CHARACTERS);
}
