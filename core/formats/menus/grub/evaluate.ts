import { posix } from 'node:path';
import { checkDepth, checkItemCount } from '../menu';
import { COMMANDS } from './commands';
import type { MenuBlock, Scope, ScriptContext } from './context';
import { expandWords } from './expansion';
import type { Statement } from './syntax';

// Nothing here runs anything. Statements are followed on paper, and all that they can touch is a `Scope`.

/** Whether statements succeeded, or how they were left early. `leave` is for commands that do not come back. */
type Completion = boolean | 'break' | 'continue' | 'return' | 'leave';

const ENTRY_OPTION_WITH_VALUE = /^--(class|users|hotkey|id|source)$/;

export async function evaluateFile(
  path: string,
  scope: Scope,
  context: ScriptContext,
  depth: number,
): Promise<Completion> {
  const statements = await context.script(path);
  if (!statements) return false;
  const folder = `(${context.device})${posix.dirname(path)}`;
  const outer = scope.variables.get('config_directory');
  scope.variables.set('config_directory', folder);
  const outcome = await evaluate(statements, scope, context, depth + 1);
  scope.variables.set('config_directory', outer ?? folder);
  return outcome;
}

export async function evaluate(
  list: Statement[],
  scope: Scope,
  context: ScriptContext,
  depth: number,
): Promise<Completion> {
  checkDepth(depth);
  let outcome: Completion = true;
  for (const statement of list) {
    context.spend(1);
    outcome = await evaluateOne(statement, scope, context, depth);
    if (typeof outcome !== 'boolean') break;
    scope.variables.set('?', outcome ? '0' : '1');
  }
  return outcome;
}

async function evaluateOne(
  statement: Statement,
  scope: Scope,
  context: ScriptContext,
  depth: number,
): Promise<Completion> {
  const inner = (list: Statement[]): Promise<Completion> => evaluate(list, scope, context, depth + 1);
  const loop = async (goesOn: () => Promise<boolean>, body: Statement[]): Promise<Completion> => {
    while (await goesOn()) {
      context.spend(1);
      const outcome = await inner(body);
      if (outcome === 'break') break;
      if (outcome === 'return' || outcome === 'leave') return outcome;
    }
    return true;
  };

  switch (statement.kind) {
    case 'function':
      context.functions.set(statement.name, statement.body);
      return true;
    case 'if':
      for (const { condition, body } of statement.branches) if ((await inner(condition)) === true) return inner(body);
      return inner(statement.otherwise);
    case 'for': {
      const values = (await expandWords(statement.words, scope, context)).reverse();
      return loop(async () => {
        const value = values.pop();
        if (value !== undefined) scope.variables.set(statement.name, value);
        return value !== undefined;
      }, statement.body);
    }
    case 'while':
    case 'until':
      return loop(async () => (await inner(statement.condition)) === (statement.kind === 'while'), statement.body);
    case 'command': {
      const args = await expandWords(statement.words, scope, context);
      if (statement.block) return define(args, statement.block, scope);
      if (args[0] !== '!') return command(args, scope, context, depth);
      const outcome = await command(args.slice(1), scope, context, depth);
      return typeof outcome === 'boolean' ? !outcome : outcome;
    }
  }
}

async function command(
  [name = '', ...args]: string[],
  scope: Scope,
  context: ScriptContext,
  depth: number,
): Promise<Completion> {
  switch (name) {
    case 'break':
    case 'continue':
      return name;
    case 'return':
      if (args[0] !== undefined) scope.variables.set('?', args[0]);
      return name;
    case 'boot':
      return scope.boot ? 'leave' : false;
    case '.':
    case 'source': {
      const path = context.pathOf(args[0] ?? '', scope);
      return path !== undefined && evaluateFile(path, scope, context, depth);
    }
    case 'eval': {
      // SystemRescue's whole menu is one such string. Unlike a file, it is parsed anew each time.
      const text = args.join(' ');
      context.spend(text.length);
      return evaluate(context.parse(text, 'an eval in its menu'), scope, context, depth + 1);
    }
    case 'normal':
    case 'configfile': {
      const path = context.pathOf(args[0] ?? `${scope.variables.get('prefix')}/grub.cfg`, scope);
      if (path === undefined || !(await context.script(path))) return false;
      scope.nextFile = path;
      return 'leave';
    }
  }

  const known = COMMANDS.get(name);
  if (known) return known(args, scope, context);
  const body = context.functions.get(name);
  if (body) return call(body, args, scope, context, depth);
  return name.includes('=') ? command(['set', name], scope, context, depth) : true;
}

async function call(
  body: Statement[],
  args: string[],
  scope: Scope,
  context: ScriptContext,
  depth: number,
): Promise<Completion> {
  const outer = scope.args;
  scope.args = args;
  const outcome = await evaluate(body, scope, context, depth + 1);
  scope.args = outer;
  return outcome === 'return' ? scope.variables.get('?') === '0' : outcome;
}

function define([name, ...words]: string[], body: Statement[], scope: Scope): boolean {
  if (name !== 'menuentry' && name !== 'submenu') return true;
  const choice: MenuBlock = { title: '', isSubmenu: name === 'submenu', args: [], body };
  for (let index = 0; index < words.length; index++) {
    const word = words[index] as string;
    if (word === '--id') choice.id = words[index + 1];
    if (word.startsWith('--id=')) choice.id = word.slice('--id='.length);
    if (ENTRY_OPTION_WITH_VALUE.test(word)) index++;
    else if (!/^--[a-z]/.test(word)) choice.args.push(word);
  }
  choice.title = choice.args[0] ?? '';
  checkItemCount(scope.choices.push(choice));
  return true;
}
