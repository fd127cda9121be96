import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { basename, dirname, resolve } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { type JSONVisitor, parse, printParseErrorCode, visit } from 'jsonc-parser';
import { Refusal } from '../base/errors';
import { coded } from '../base/finding';
import { formatSize, MiB } from '../base/sizes';
import { worded } from '../base/wording';
import { causeOf } from '../disk/host-file';
import { parseRecipe } from './rules';
import type { Recipe } from './schema';

export interface LoadedRecipe {
  recipe: Recipe;
  /** The folder that its paths start from. */
  baseDir: string;
  /** What a message calls it. */
  name: string;
  /** The file that it was read from, which a job must not erase. */
  file?: string;
}

const MAX_RECIPE_BYTES = 16 * MiB;
const MAX_DEPTH = 16;
const LENIENT = { allowTrailingComma: true };

const SYNTAX_ERRORS: Partial<Record<ReturnType<typeof printParseErrorCode>, string>> = {
  InvalidSymbol: 'this is not JSON, in which keys and text need straight double quotes (")',
  InvalidEscapeCharacter: 'a backslash must be written twice (\\\\); in a path, / does as well',
  InvalidUnicode: 'a backslash must be written twice (\\\\); in a path, / does as well',
  InvalidCharacter: 'text holds a tab or another control character',
  UnexpectedEndOfString: 'text lacks its closing quote, or runs over a line break',
  UnexpectedEndOfComment: 'a comment is never closed',
  PropertyNameExpected: 'a key in double quotes was expected',
  ValueExpected: 'a value was expected',
  ColonExpected: 'a colon is missing',
  CommaExpected: 'a comma is missing',
  CloseBraceExpected: 'a closing } is missing',
  CloseBracketExpected: 'a closing ] is missing',
  EndOfFileExpected: 'something follows the end of the recipe',
};

export async function loadRecipe(path: string): Promise<LoadedRecipe> {
  const recipe = parseRecipe(await readRecipeJson(path));
  const file = (await stat(path)).isFile() ? resolve(path) : undefined;
  return { recipe, baseDir: dirname(resolve(path)), name: basename(path), file };
}

/** The file's value before any rule is applied, for an editor that shows the problems in place. */
export async function readRecipeJson(path: string): Promise<unknown> {
  const unreadable = (error: unknown): never => {
    throw new Refusal(coded('unreadable', `The recipe ${path} cannot be read: ${causeOf(error)}.`, { path }));
  };
  const stats = await stat(path).catch(unreadable);
  const tooLong = new Refusal(
    coded(
      'not-a-recipe',
      `${path} is no recipe: a recipe is a JSON file of at most ${formatSize(MAX_RECIPE_BYTES)}. ` +
        worded(
          'Name an ISO in a recipe as "iso", or copy it as it is with `bootproof flash`.',
          'Drop it on the window instead.',
        ),
      { path },
    ),
  );
  if (stats.size > MAX_RECIPE_BYTES || stats.isBlockDevice()) throw tooLong;
  // A pipe has no size, so its limit shows only in the reading.
  const bytes = await buffer(createReadStream(path, { end: MAX_RECIPE_BYTES })).catch(unreadable);
  if (bytes.length > MAX_RECIPE_BYTES) throw tooLong;
  return parseJson(decode(bytes, path), path);
}

function decode(bytes: Buffer, path: string): string {
  // Without a byte-order mark, UTF-16 still shows: JSON starts with an ASCII character, half of which is zero.
  const littleEndian = (bytes[0] === 0xff && bytes[1] === 0xfe) || bytes[1] === 0;
  const bigEndian = (bytes[0] === 0xfe && bytes[1] === 0xff) || bytes[0] === 0;
  const wide = bigEndian ? 'utf-16be' : 'utf-16le';
  const encoding = bigEndian || littleEndian ? wide : 'utf-8';
  const text = new TextDecoder(encoding).decode(bytes);
  if (text.includes('\0'))
    throw new Refusal(coded('not-a-recipe', `${path} is no recipe: it is not text in UTF-8 or UTF-16.`, { path }));
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const line = text.slice(0, text.indexOf('\ufffd')).split('\n').length;
    throw new Refusal(
      `${path}, line ${line}: the text is in a code page that cannot be told for sure. Save it as UTF-8.`,
    );
  }
}

function parseJson(text: string, path: string): unknown {
  if (text.trim() === '')
    throw new Refusal(`${path} is empty. ${worded('A recipe needs "version" and "entries".', 'Choose another.')}`);
  const refuse = (line: number, column: number, cause: string): never => {
    throw new Refusal(
      coded('recipe-syntax', `${path}, line ${line + 1}, column ${column + 1}: ${cause}.`, {
        path,
        line: line + 1,
        column: column + 1,
      }),
    );
  };
  const scopes: Set<string>[] = [];
  const enter: JSONVisitor['onObjectBegin'] = (_offset, _length, line, column) => {
    if (scopes.push(new Set()) > MAX_DEPTH) refuse(line, column, 'this is nested deeper than any recipe');
  };
  const leave = (): void => void scopes.pop();

  visit(
    text,
    {
      onObjectBegin: enter,
      onArrayBegin: enter,
      onObjectEnd: leave,
      onArrayEnd: leave,
      onObjectProperty(key, _offset, _length, line, column) {
        if (key === '__proto__') refuse(line, column, `there is no key "${key}"`);
        if (scopes.at(-1)?.has(key)) refuse(line, column, `"${key}" is given twice. Remove one`);
        scopes.at(-1)?.add(key);
      },
      onError: (code, _offset, _length, line, column) =>
        refuse(line, column, SYNTAX_ERRORS[printParseErrorCode(code)] ?? 'this is not JSON'),
    },
    LENIENT,
  );
  return parse(text, [], LENIENT);
}
