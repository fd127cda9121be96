import { type Scope, type ScriptContext, UNKNOWN } from './context';

/** Real ones have some tens of characters, and a counted repetition makes a program a thousand times its size. */
const MAX_PATTERN_LENGTH = 512;
const INSTRUCTIONS_PER_STEP = 64;

/** GRUB's `regexp [--set [NUMBER:]VARIABLE]… PATTERN TEXT`. Of a text that only the machine knows it answers "no". */
export async function regexp(args: string[], { variables }: Scope, context: ScriptContext): Promise<boolean> {
  const { targets, operands } = parseArguments(args);
  const [pattern, text] = operands;
  if (pattern === undefined || text === undefined) return false;

  if (pattern.includes(UNKNOWN) || text.includes(UNKNOWN) || pattern.length > MAX_PATTERN_LENGTH) {
    for (const { name } of targets) variables.set(name, UNKNOWN);
    return false;
  }
  // Whether `$prefix` starts with a device is settled inside GRUB's binary. Grml's patterns count on its having none.
  const bare = (value: string): string => value.replaceAll(`(${context.device})`, '');
  let groups = await match(pattern, text, context);
  if (bare(pattern) !== pattern) groups ??= await match(bare(pattern), bare(text), context);
  if (!groups) return false;

  for (const { group, name } of targets) {
    const value = groups[group];
    if (value === undefined) variables.delete(name);
    else variables.set(name, value);
  }
  return true;
}

function parseArguments(args: string[]): { targets: { group: number; name: string }[]; operands: string[] } {
  const targets: { group: number; name: string }[] = [];
  const operands: string[] = [];
  const addTarget = (target: string): void => {
    const [, group = '1', name = ''] = /^(?:(\d+):)?(.*)/s.exec(target) ?? [];
    targets.push({ group: Number(group), name });
  };
  for (let index = 0; index < args.length; index++) {
    const arg = args[index] ?? '';
    if (arg === '--') return { targets, operands: [...operands, ...args.slice(index + 1)] };
    if (arg === '--set' || arg === '-s') addTarget(args[++index] ?? '');
    else if (arg.startsWith('--set=')) addTarget(arg.slice('--set='.length));
    else operands.push(arg);
  }
  return { targets, operands };
}

/** The pattern is the ISO's, so it runs on an engine that takes linear time whatever it is given. */
async function match(
  pattern: string,
  text: string,
  context: ScriptContext,
): Promise<(string | undefined)[] | undefined> {
  const { RE2JS, RE2JSException } = await import('re2js');
  try {
    const compiled = RE2JS.compile(pattern, RE2JS.LONGEST_MATCH | RE2JS.DOTALL);
    context.spend(compiled.programSize() * (1 + text.length / INSTRUCTIONS_PER_STEP));
    const matcher = compiled.matcher(text);
    if (!matcher.find()) return undefined;
    return Array.from({ length: compiled.groupCount() + 1 }, (_, group) => matcher.group(group) ?? undefined);
  } catch (error) {
    if (error instanceof RE2JSException) return undefined;
    throw error;
  }
}
