import { checkDepth } from '../menu';
import { Scanner, type Token, type Word } from './tokens';

export type Statement =
  | { kind: 'command'; words: Word[]; block?: Statement[] }
  | { kind: 'if'; branches: { condition: Statement[]; body: Statement[] }[]; otherwise: Statement[] }
  | { kind: 'for'; name: string; words: Word[]; body: Statement[] }
  | { kind: 'while' | 'until'; condition: Statement[]; body: Statement[] }
  | { kind: 'function'; name: string; body: Statement[] };

export interface ParsedScript {
  statements: Statement[];
  /** The line of the first syntax error. */
  faultLine?: number;
}

const CLOSERS = ['then', 'elif', 'else', 'fi', 'do', 'done'];

/** Made once: a script may hold nothing but errors, and each new `Error` costs a stack trace. */
const SYNTAX_ERROR = new Error('syntax error');

/** Like GRUB, drops a statement that has a syntax error and goes on with the next line. */
export function parseScript(text: string, onPart: () => void): ParsedScript {
  return new Parser(new Scanner(text, onPart)).script();
}

class Parser {
  private token: Token;

  constructor(private readonly scanner: Scanner) {
    this.token = scanner.next();
  }

  script(): ParsedScript {
    const script: ParsedScript = { statements: [] };
    while (this.skipEnds() !== 'eof') {
      try {
        script.statements.push(this.statement(0));
      } catch (error) {
        if (error !== SYNTAX_ERROR) throw error;
        script.faultLine ??= this.scanner.line();
        while (!this.isAt('end') && !this.isAt('eof')) this.advance();
      }
    }
    return script;
  }

  private statement(depth: number): Statement {
    checkDepth(depth);
    const keyword = this.keyword();
    if (this.accept('if')) return this.conditional(depth + 1);
    if (this.accept('for')) {
      const name = this.name();
      this.expect('in');
      const words = this.words();
      this.skipEnds();
      this.expect('do');
      return { kind: 'for', name, words, body: this.until('done', depth + 1) };
    }
    if (keyword === 'while' || keyword === 'until') {
      this.advance();
      return { kind: keyword, condition: this.until('do', depth + 1), body: this.until('done', depth + 1) };
    }
    if (this.accept('function')) {
      const name = this.name();
      this.skipEnds();
      this.expect('{');
      return { kind: 'function', name, body: this.until('}', depth + 1) };
    }

    if (!this.isAt('word') || CLOSERS.includes(keyword)) throw SYNTAX_ERROR;
    const words = this.words();
    if (this.accept('{')) return { kind: 'command', words, block: this.until('}', depth + 1) };
    if (this.isAt('fault')) throw SYNTAX_ERROR;
    return { kind: 'command', words };
  }

  private conditional(depth: number): Statement {
    const branches = [];
    do branches.push({ condition: this.until('then', depth), body: this.list(depth) });
    while (this.accept('elif'));
    const otherwise = this.accept('else') ? this.list(depth) : [];
    this.expect('fi');
    return { kind: 'if', branches, otherwise };
  }

  private until(closer: string, depth: number): Statement[] {
    const statements = this.list(depth);
    this.expect(closer);
    return statements;
  }

  private list(depth: number): Statement[] {
    const statements: Statement[] = [];
    while (this.skipEnds() === 'word' && !CLOSERS.includes(this.keyword())) statements.push(this.statement(depth));
    return statements;
  }

  private words(): Word[] {
    const words: Word[] = [];
    for (let token = this.token; token.kind === 'word'; token = this.advance()) words.push(token.word);
    return words;
  }

  private name(): string {
    const name = this.keyword();
    if (!/^\w+$/.test(name) || !this.isAt('word')) throw SYNTAX_ERROR;
    this.advance();
    return name;
  }

  /** The current token as a brace or an unquoted word, or else nothing. */
  private keyword(): string {
    const { token } = this;
    if (token.kind !== 'word') return token.kind === '{' || token.kind === '}' ? token.kind : '';
    const [part] = token.word;
    return token.word.length === 1 && part?.kind === 'text' && !part.quoted ? part.value : '';
  }

  private accept(keyword: string): boolean {
    const found = this.keyword() === keyword;
    if (found) this.advance();
    return found;
  }

  private expect(keyword: string): void {
    if (!this.accept(keyword)) throw SYNTAX_ERROR;
  }

  private skipEnds(): Token['kind'] {
    while (this.isAt('end')) this.advance();
    return this.token.kind;
  }

  private isAt(kind: Token['kind']): boolean {
    return this.token.kind === kind;
  }

  private advance(): Token {
    this.token = this.scanner.next();
    return this.token;
  }
}
