import type { Command } from 'commander';
import { define, ExitCode } from '../run';
import { printJson } from '../terminal';

export function addExport(program: Command): void {
  const command = program
    .command('export')
    .description("print a stick's recipe, to edit and give to `update`")
    .argument('<target>', 'a drive or an image file; it is never written to');

  define<object, [string]>(command, async ([path], _flags, run) => {
    const { exportRecipe } = await import('../../core/jobs/export');
    const recipe = await exportRecipe({ path }, run);
    return { json: recipe, exitCode: ExitCode.done, print: () => printJson(recipe) };
  });
}
