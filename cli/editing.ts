import { setFlagsFromString } from 'node:v8';
import type { Command } from 'commander';
import { formatSize } from '../core/base/sizes';
import type { Outcome } from '../core/jobs/each-target';
import type { EditOptions } from '../core/jobs/edit-each';
import type { Change, UpdatePreview, UpdateResult } from '../core/jobs/update';
import { demandYes, describeTarget, eraseOptions, type GuardFlags, resultOfReports, withGuardFlags } from './erasing';
import { withVerboseFlag } from './flags';
import { type CommandResult, type CommandRun, ExitCode } from './run';
import { print, tell, tellWarning } from './terminal';

// What the commands that change a stick in place have in common.

export interface EditFlags extends GuardFlags {
  dryRun?: boolean;
  verify: boolean;
  verbose?: boolean;
}

/** What to say of a stick that was written to, and of one that needed nothing. */
export interface Wording {
  done: string;
  nothing: string;
}

const MARKS: Record<Change['kind'], string> = { add: '+', change: '~', remove: '-' };

export function withEditFlags(command: Command): Command {
  // These hold two lists of a stick's files at once, so they trade some speed for a smaller heap.
  command.hook('preAction', () => setFlagsFromString('--heap-growing-percent=8'));
  command
    .option('--dry-run', 'show the changes and write nothing')
    .option('--no-verify', 'do not read the stick back afterwards');
  return withGuardFlags(withVerboseFlag(command));
}

export function editOptions(flags: EditFlags, run: CommandRun, targets: readonly string[]): EditOptions {
  return {
    ...eraseOptions(flags, run),
    verify: flags.verify,
    async confirm(plans) {
      run.pause();
      for (const plan of plans) {
        tellWarnings(plan.warnings);
        tell({ text: 'This changes ', as: 'bold' }, describeTarget(plan.target));
        showChanges(plan, tell);
      }
      await demandYes(flags.yes);
    },
    onOutcome({ target, error }) {
      if (!error) return;
      run.pause();
      tell({ text: 'error: ', as: 'fail' }, targets.length > 1 ? `${target}: ${error}` : error);
    },
  };
}

/** With one target, its report and its changes also stand at the top of the JSON object. */
export function resultOfEdits(
  outcomes: readonly Outcome<UpdateResult>[],
  { done, nothing }: Wording,
  flags: EditFlags,
): CommandResult {
  const flat = outcomes.map(({ result, ...outcome }) => {
    if (!result) return outcome;
    const { report, changes, warnings, bytesWritten } = result;
    if (changes.length === 0) tellWarnings(warnings);
    return { ...outcome, result: { ...report, changes, warnings, bytesWritten } };
  });
  const notes = outcomes.flatMap(({ target, result }) => {
    if (!result) return [];
    const what = result.changes.length === 0 ? nothing : `${done}, by writing ${formatSize(result.bytesWritten)}.`;
    return outcomes.length > 1 ? `${target}: ${what}` : what;
  });
  return resultOfReports(flat, { ...flags, notes });
}

export async function dryRun(
  targets: readonly string[],
  { nothing }: Wording,
  run: CommandRun,
  preview: (path: string) => Promise<UpdatePreview>,
): Promise<CommandResult> {
  const previews: { target: string; ok: true; result: UpdatePreview }[] = [];
  for (const target of targets) {
    const result = await preview(target);
    previews.push({ target, ok: true, result });
  }
  run.pause();
  const warnings = previews.flatMap(({ result }) => result.warnings);
  tellWarnings([...new Set(warnings)]);
  const only = previews.length === 1 ? previews[0]?.result : undefined;
  return {
    json: { ok: true, ...only, targets: previews },
    exitCode: ExitCode.done,
    print() {
      for (const { target, result } of previews) {
        if (!only) print({ text: target, as: 'bold' });
        if (result.changes.length === 0) print(nothing);
        else showChanges(result, print);
      }
    },
  };
}

function tellWarnings(warnings: readonly string[]): void {
  for (const warning of warnings) tellWarning(warning);
}

function showChanges({ changes, bytesToWrite }: UpdatePreview, show: typeof print): void {
  for (const { kind, message, destroys } of changes) {
    show(`  ${MARKS[kind]} `, destroys ? { text: message, as: 'fail' } : message);
  }
  show(`That takes ${formatSize(bytesToWrite)} of writing.`);
}
