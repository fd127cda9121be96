import type { Command } from 'commander';

/** The parser of a flag that may be repeated. */
export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

/** Left alone, the last of two values would count and the first be dropped in silence. */
export function refuseRepeatedFlags(command: Command): void {
  const counts = new Map<string, number>();
  const timesGiven = (name: string): number => counts.get(name) ?? 0;
  const withValues = command.options.filter(({ required, optional }) => required || optional);
  for (const option of withValues) {
    const name = option.name();
    command.on(`option:${name}`, () => counts.set(name, timesGiven(name) + 1));
  }
  command.hook('preAction', () => {
    for (const option of withValues) {
      const takesSeveral = Array.isArray(command.getOptionValue(option.attributeName()));
      if (takesSeveral || timesGiven(option.name()) < 2) continue;
      command.error(`${option.long} takes one value, and is given more than once`);
    }
  });
}

export function withVerboseFlag(command: Command): Command {
  return command.option('--verbose', 'list every check, and what Secure Boot will make of each program');
}
