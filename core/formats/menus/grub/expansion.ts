import { FormatError } from '../../../base/errors';
import { formatSize, KiB } from '../../../base/sizes';
import { matchesWildcard } from '../wildcard';
import type { Scope, ScriptContext } from './context';
import type { Word, WordPart } from './tokens';

const CHARACTERS_PER_STEP = 16;
const MAX_WORD_LENGTH = 16 * KiB;

/** The arguments that words become: variables put in, split at blanks unless quoted, and wildcards matched. */
export async function expandWords(words: Word[], scope: Scope, context: ScriptContext): Promise<string[]> {
  const args: string[] = [];
  for (const word of words) {
    const hasWildcard = word.some(({ kind, value, quoted }) => kind === 'text' && !quoted && value.includes('*'));
    for (const field of fieldsOf(word, scope, context)) {
      const matches = hasWildcard ? await matchFiles(field, scope, context) : [];
      for (const arg of matches.length > 0 ? matches : [field]) args.push(arg);
    }
  }
  return args;
}

function fieldsOf(word: Word, scope: Scope, context: ScriptContext): string[] {
  const fields: string[] = [];
  let current: string | undefined;
  for (const part of word) {
    // A new argument begins with each piece after the first.
    for (const [index, piece] of piecesOf(part, scope, context).entries()) {
      if (index > 0 && current !== undefined) fields.push(current);
      if (index > 0) current = undefined;
      if (piece !== '' || part.quoted) current = (current ?? '') + piece;
      if (current && current.length > MAX_WORD_LENGTH) {
        throw new FormatError(`Its menu has a word of more than ${formatSize(MAX_WORD_LENGTH)}.`);
      }
    }
  }
  return current === undefined ? fields : [...fields, current];
}

function piecesOf({ kind, value, quoted }: WordPart, scope: Scope, context: ScriptContext): string[] {
  const text = kind === 'text' ? value : variable(value, scope);
  let pieces = [text];
  if (kind === 'variable' && !quoted) pieces = text.trim().split(/\s+/);
  else if (kind === 'variable' && value === '@') pieces = scope.args;
  context.spend(1 + pieces.length + text.length / CHARACTERS_PER_STEP);
  return pieces;
}

function variable(name: string, { variables, args }: Scope): string {
  if (name === '*' || name === '@') return args.join(' ');
  if (name === '#') return String(args.length);
  return (/^\d/.test(name) ? args[Number(name) - 1] : variables.get(name)) ?? '';
}

/** Only the last name of a path may hold a wildcard, which is all that real menus need. */
async function matchFiles(pattern: string, scope: Scope, context: ScriptContext): Promise<string[]> {
  if (!/^[/(]/.test(pattern)) return [];
  const folder = pattern.slice(0, pattern.lastIndexOf('/') + 1);
  const names = (await context.list(context.pathOf(folder, scope))) ?? [];
  context.spend((names.length * pattern.length) / CHARACTERS_PER_STEP);
  return names.filter((name) => matchesWildcard(name, pattern.slice(folder.length))).map((name) => folder + name);
}

/**
 * Arguments as GRUB hands them to a kernel: one with a space in quotes, and a backslash before quotes and
 * backslashes. `\x20` stays as it is, as in Red Hat's GRUB, since dracut needs it so in a label.
 */
export function commandLine(args: string[]): string {
  const escaped = args.map((arg) => arg.replace(/["']|\\(?!x[0-9a-fA-F]{2})/g, '\\$&'));
  return escaped.map((arg) => (arg.includes(' ') ? `"${arg}"` : arg)).join(' ');
}
