import { posix } from 'node:path';
import { ARCHITECTURES, type Architecture } from '../../base/architecture';
import { FormatError } from '../../base/errors';
import { parseScript, type Statement } from '../menus/grub/syntax';
import type { Word } from '../menus/grub/tokens';
import { GRUB_CPUS, type ShownMenu, type SignedMenuItem, TITLE_NOTES } from './model';

// Reads the script back through the parser that ISOs' menus go through, which shares no code with its writer.

const MAX_WORD_PARTS = 1_000_000;

/** A command's words. A variable is given as `$name`. */
type CommandWords = string[];

export function readScript(text: string): Map<Architecture, ShownMenu> {
  let parts = 0;
  const { statements, faultLine } = parseScript(text, () => {
    if (++parts > MAX_WORD_PARTS) throw new FormatError('It is too long.');
  });
  if (faultLine !== undefined) throw new FormatError(`Line ${faultLine} has a syntax error.`);

  const menus = new Map<Architecture, ShownMenu>();
  for (const architecture of ARCHITECTURES) {
    const section = branchFor(['[', '$grub_cpu', '=', GRUB_CPUS[architecture], ']'], statements);
    if (section) menus.set(architecture, readMenu(section));
  }
  return menus;
}

function readMenu(section: readonly Statement[]): ShownMenu {
  const items: SignedMenuItem[] = [];
  for (const statement of section) {
    if (statement.kind !== 'command' || !statement.block) continue;
    const words = statement.words.map(textOf);
    const id = words.find((word) => word.startsWith('--id='))?.slice('--id='.length);
    if (id !== undefined) items.push(readItem(id, words.at(-1) as string, statement.block, section));
  }
  const timeout = Number(assignedTo('timeout', section));
  return {
    items,
    default: Number(assignedTo('default', section)),
    timeout: timeout < 0 ? 'never' : timeout,
    editor: assignedTo('superusers', section) === undefined,
  };
}

function readItem(
  id: string,
  shown: string,
  body: readonly Statement[],
  section: readonly Statement[],
): SignedMenuItem {
  const [, program = ''] = commandsIn(body).find(([name]) => name === 'chainloader') ?? [];
  const handOver = branchFor(['is_in', posix.dirname(program)], section);
  const commands = commandsIn(handOver ?? body);
  const argumentsOf = (wanted: string): string[] =>
    [...commands]
      .reverse()
      .find(([name]) => name === wanted)
      ?.slice(1) ?? [];

  const command = argumentsOf('linux').length > 0 ? 'linux' : 'chainloader';
  const [path = '', ...words] = argumentsOf(command);
  return {
    id,
    title: shown,
    command,
    path,
    words,
    initrd: argumentsOf('initrd'),
    devicetree: argumentsOf('devicetree')[0],
    volume: argumentsOf('find_volume')[0],
    via: handOver && posix.dirname(program),
  };
}

/** Whether GRUB shows this title, perhaps with one of our notes after it. */
export function showsTitle(item: SignedMenuItem, title: string): boolean {
  return ['', ...Object.values(TITLE_NOTES)].some((note) => item.title === title + note);
}

/** The body of the `if` that has this one command as its condition. */
function branchFor(condition: CommandWords, statements: readonly Statement[]): Statement[] | undefined {
  const branches = statements.flatMap((statement) => (statement.kind === 'if' ? statement.branches : []));
  return branches.find((branch) => JSON.stringify(commandsIn(branch.condition)) === JSON.stringify([condition]))?.body;
}

/** What the last unconditional `set` gives a variable. */
function assignedTo(variable: string, statements: readonly Statement[]): string | undefined {
  const commands = commandsIn(statements.filter(({ kind }) => kind === 'command'));
  const assignment = [...commands].reverse().find(([name, word]) => name === 'set' && word?.startsWith(`${variable}=`));
  return assignment?.[1]?.slice(variable.length + 1);
}

function commandsIn(statements: readonly Statement[]): CommandWords[] {
  return statements.flatMap((statement) => {
    if (statement.kind === 'command') return [statement.words.map(textOf)];
    if (statement.kind !== 'if') return [];
    const branches = statement.branches.flatMap(({ condition, body }) => [...condition, ...body]);
    return commandsIn([...branches, ...statement.otherwise]);
  });
}

function textOf(word: Word): string {
  return word.map(({ kind, value }) => (kind === 'variable' ? `$${value}` : value)).join('');
}
