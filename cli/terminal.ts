import { createInterface } from 'node:readline';
import { Writable } from 'node:stream';
import type { Status } from '../core/base/check';
import { Refusal } from '../core/base/errors';

/** Text from a stick or a recipe must not be able to move the cursor, start a line or recolour the terminal. */
export function plain(text: string): string {
  return text.replace(/[^\P{Cc}\t]|[\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu, '\ufffd');
}

const COLOURS: Record<Status | 'bold', number> = { pass: 32, warn: 33, fail: 31, skipped: 2, bold: 1 };

/** Part of a line: plain text, or text with a colour. */
export type Span = string | { text: string; as: keyof typeof COLOURS };

function writeLine(stream: NodeJS.WriteStream, spans: readonly Span[]): void {
  const coloured = stream.isTTY && stream.hasColors();
  const parts = spans.map((span) => {
    if (typeof span === 'string') return plain(span);
    return coloured ? `\x1b[${COLOURS[span.as]}m${plain(span.text)}\x1b[0m` : plain(span.text);
  });
  stream.write(`${parts.join('').trimEnd()}\n`);
}

/** A line of the result. */
export function print(...spans: Span[]): void {
  writeLine(process.stdout, spans);
}

/** A line about the run: a warning, an error or a question. */
export function tell(...spans: Span[]): void {
  writeLine(process.stderr, spans);
}

export function printJson(value: object): void {
  process.stdout.write(`${JSON.stringify(value, null, 2)}\n`);
}

export function printTable(rows: readonly (readonly string[])[], indent = ''): void {
  const widths = (rows[0] ?? []).map((_, column) => Math.max(...rows.map((row) => row[column]?.length ?? 0)));
  rows.forEach((row, index) => {
    const text = indent + row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join('  ');
    print(index === 0 ? { text: text.trimEnd(), as: 'skipped' } : text);
  });
}

export function tellWarning(text: string): void {
  tell({ text: 'warning: ', as: 'warn' }, text);
}

export function canAsk(): boolean {
  return Boolean(process.stdin.isTTY);
}

/** Ctrl-C and Ctrl-D give no answer, and refuse. */
export function ask(question: string, { hidden = false } = {}): Promise<string> {
  const muted = new Writable({ write: (_chunk, _encoding, done) => done() });
  const reader = createInterface({ input: process.stdin, output: hidden ? muted : process.stderr, terminal: true });
  if (hidden) process.stderr.write(plain(question));
  return new Promise<string>((resolve, reject) => {
    reader.question(plain(question), resolve);
    reader.once('close', () => reject(new Refusal('No answer was given. Nothing was written.')));
    reader.once('SIGINT', () => reader.close());
  }).finally(() => {
    reader.close();
    if (hidden) tell();
  });
}
