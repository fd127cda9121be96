import type { Command } from 'commander';
import { Cancelled, findingOf, Refusal } from '../core/base/errors';
import type { Watcher } from '../core/base/progress';
import { RecipeError } from '../core/recipe/problems';
import { ProgressDisplay } from './progress';
import { printJson, tell } from './terminal';

export const ExitCode = { done: 0, failed: 1, refused: 2 } as const;
export type ExitCode = (typeof ExitCode)[keyof typeof ExitCode];

/** One run of one command. */
export interface CommandRun extends Required<Watcher> {
  /** Takes the progress lines off the screen, before a question. */
  pause(): void;
  /** Shows a line below the progress, in place of the last one of that key. Undefined takes it away. */
  showLine(key: string, text: string | undefined): void;
}

/** What a command found, in both of the forms that it can be printed in. */
export interface CommandResult {
  json: object;
  print(): void;
  exitCode: ExitCode;
}

/** Gives a command `--json`, progress, cancelling by signal, and the one way in which errors end it. */
export function define<Flags, Arguments extends string[]>(
  command: Command,
  body: (args: Arguments, flags: Flags, run: CommandRun) => Promise<CommandResult>,
): void {
  command.option('--json', 'print the result as one JSON object').action(async () => {
    const flags = command.opts<Flags & { json?: boolean }>();
    const display = new ProgressDisplay();
    try {
      const run: CommandRun = {
        signal: cancelOnSignals(),
        onProgress: display.update,
        pause: () => display.clear(),
        showLine: display.showLine,
      };
      const result = await body(command.args as Arguments, flags, run).finally(run.pause);
      if (flags.json) printJson(result.json);
      else result.print();
      process.exitCode = result.exitCode;
    } catch (error) {
      reportError(error, flags.json);
    }
  });
}

export function reportError(error: unknown, json: boolean | undefined): void {
  const { message, ...details } = findingOf(error);
  const prefix = error instanceof Cancelled ? '' : 'error: ';
  for (const line of message.split('\n')) tell({ text: prefix, as: 'fail' }, line);
  const problems = error instanceof RecipeError ? error.problems : undefined;
  if (json) printJson({ ok: false, error: message, ...details, problems });
  process.exitCode = error instanceof Refusal ? ExitCode.refused : ExitCode.failed;
}

/** The first signal lets the job stop in order and say what state it leaves. A second ends the process. */
function cancelOnSignals(): AbortSignal {
  const controller = new AbortController();
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) process.once(signal, () => controller.abort());
  return controller.signal;
}
