/** Text, or the name of a variable. What is quoted is neither split into words nor taken for a wildcard. */
export interface WordPart {
  kind: 'text' | 'variable';
  value: string;
  quoted: boolean;
}

export type Word = WordPart[];

/** `end` is a line's end or `;`. A `fault` is a character or an open quote that GRUB's lexer rejects. */
export type Token = { kind: 'word'; word: Word } | { kind: 'end' | '{' | '}' | 'fault' | 'eof' };

const BLANKS = /(?:[ \t]+|\\\n)+/y;
const COMMENT = /#[^\n]*/y;
const PLAIN = /[^ \t\n{}|&$;<>'"\\]+/y;
const VARIABLE = /\$(?:([A-Za-z_]\w*|\d+|[?#*@])|\{([A-Za-z_]\w*|\d+|[?#*@])\})/y;
// Upstream GRUB drops the backslash of `\x20`. Red Hat's keeps it, and only menus made for that one write it bare.
const HEX_ESCAPE = /\\x[0-9a-fA-F]{2}/y;
const ESCAPE = /\\(?:\n()|([^\n]))/y;
const SINGLE_QUOTED = /'([^']*)'/y;

const OPENING_QUOTE = /\$?"/y;
const CLOSING_QUOTE = /"/y;
const ESCAPE_IN_QUOTES = /\\(?:\n()|([$"\\]))/y;
const TEXT_IN_QUOTES = /[^"$\\]+|[$\\]/y;

export class Scanner {
  private at = 0;

  /** `onPart` hears of each part of a word, since those are what takes memory. */
  constructor(
    private readonly script: string,
    private readonly onPart: () => void,
  ) {}

  /** The number of the line on which the last token ended. */
  line(): number {
    return this.script.slice(0, Math.max(this.at - 1, 0)).split('\n').length;
  }

  next(): Token {
    this.take(BLANKS);
    this.take(COMMENT);
    const char = this.script[this.at];
    if (char === undefined) return { kind: 'eof' };
    const word = this.word();
    if (word?.length) return { kind: 'word', word };
    // An open quote swallows the rest of the script.
    this.at = word ? this.at + 1 : this.script.length;
    if (char === '{' || char === '}') return { kind: char };
    return { kind: char === '\n' || char === ';' ? 'end' : 'fault' };
  }

  private word(): Word | undefined {
    const word: Word = [];
    for (;;) {
      if (this.take(OPENING_QUOTE)) {
        if (!this.doubleQuoted(word)) return undefined;
        continue;
      }
      const part =
        this.part('text', PLAIN, false) ??
        this.part('variable', VARIABLE, false) ??
        this.part('text', SINGLE_QUOTED, true) ??
        this.part('text', HEX_ESCAPE, true) ??
        this.part('text', ESCAPE, true);
      if (!part) return this.script[this.at] === "'" ? undefined : word;
      word.push(part);
    }
  }

  private doubleQuoted(word: Word): boolean {
    const before = word.length;
    while (!this.take(CLOSING_QUOTE)) {
      const part =
        this.part('variable', VARIABLE, true) ??
        this.part('text', ESCAPE_IN_QUOTES, true) ??
        this.part('text', TEXT_IN_QUOTES, true);
      if (!part) return false;
      word.push(part);
    }
    if (word.length === before) word.push({ kind: 'text', value: '', quoted: true });
    return true;
  }

  private part(kind: WordPart['kind'], pattern: RegExp, quoted: boolean): WordPart | undefined {
    const value = this.take(pattern);
    if (value === undefined) return undefined;
    this.onPart();
    return { kind, value, quoted };
  }

  /** Consumes a match, and gives the group that took part in it, or else all of it. */
  private take(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.at;
    const match = pattern.exec(this.script);
    if (!match) return undefined;
    this.at = pattern.lastIndex;
    return match[1] ?? match[2] ?? match[0];
  }
}
