import type { Command } from 'commander';
import { formatSize } from '../../core/base/sizes';
import type { Change, UpdatePreview } from '../../core/jobs/update';
import { askPassphrase, demandYes, describeTarget, type GuardFlags, withGuardFlags } from '../erasing';
import { printReport } from '../print/report';
import { define, ExitCode } from '../run';
import { print, tell } from '../terminal';

interface Flags extends GuardFlags {
  on: string;
  dryRun?: boolean;
  verify: boolean;
}

const MARKS: Record<Change['kind'], string> = { add: '+', change: '~', remove: '-' };
const UP_TO_DATE = 'The stick is as the recipe says. There is nothing to write.';

export function addUpdate(program: Command): void {
  const command = program
    .command('update')
    .description('change a stick in place, writing only what differs from the recipe')
    .argument('<recipe>', 'the JSON file that says what the stick is to hold; `export` makes one')
    .requiredOption('--on <target>', 'a drive or an image file that Bootproof has written')
    .option('--dry-run', 'show the changes and write nothing')
    .option('--no-verify', 'do not read the stick back afterwards');

  define<Flags, [string]>(withGuardFlags(command), async ([path], flags, run) => {
    const { loadRecipe } = await import('../../core/recipe/load');
    const { previewUpdate, updateStick } = await import('../../core/jobs/update');
    const [recipe, target] = [await loadRecipe(path), { path: flags.on }];
    const options = { ...run, askPassphrase: (keyPath: string) => askPassphrase(run, keyPath) };

    if (flags.dryRun) {
      const preview = await previewUpdate(recipe, target, options);
      run.pause();
      tellWarnings(preview.warnings);
      return { json: { ok: true, ...preview }, exitCode: ExitCode.done, print: () => showChanges(preview, print) };
    }

    const { report, ...done } = await updateStick(recipe, target, {
      ...options,
      allowInternal: flags.allowInternal,
      allowLarge: flags.allowLarge,
      verify: flags.verify,
      async confirm(plan) {
        run.pause();
        tellWarnings(plan.warnings);
        tell({ text: 'This changes ', as: 'bold' }, describeTarget(plan.target));
        showChanges(plan, tell);
        await demandYes(flags.yes);
      },
    });
    run.pause();
    if (done.changes.length === 0) tellWarnings(done.warnings);
    return {
      json: { ...report, ...done },
      exitCode: report.ok ? ExitCode.done : ExitCode.failed,
      print() {
        print(done.changes.length === 0 ? UP_TO_DATE : `Updated, by writing ${formatSize(done.bytesWritten)}.`);
        printReport(report, { brief: true });
      },
    };
  });
}

function tellWarnings(warnings: readonly string[]): void {
  for (const warning of warnings) tell({ text: 'warning: ', as: 'warn' }, warning);
}

function showChanges({ changes, bytesToWrite }: UpdatePreview, show: typeof print): void {
  for (const { kind, message, destroys } of changes) {
    show(`  ${MARKS[kind]} `, destroys ? { text: message, as: 'fail' } : message);
  }
  show(changes.length === 0 ? UP_TO_DATE : `That takes ${formatSize(bytesToWrite)} of writing.`);
}
