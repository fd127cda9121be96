import type { Command } from 'commander';
import { contentsOf } from '../core/base/drive-contents';
import { messageOf, Refusal } from '../core/base/errors';
import { formatSize } from '../core/base/sizes';
import type { EraseOptions, Outcome } from '../core/jobs/each-target';
import type { Target } from '../core/targets/target';
import type { Report } from '../core/verify/report';
import { withVerboseFlag } from './flags';
import { type PrintStyle, printOutcomes } from './print/outcomes';
import { type CommandResult, type CommandRun, ExitCode } from './run';
import { ask, canAsk, print, tell, tellWarning } from './terminal';

// What the commands that change a target have in common.

export interface GuardFlags {
  yes?: boolean;
  allowInternal?: boolean;
  allowLarge?: boolean;
}

export interface WriteFlags extends GuardFlags {
  to: string[];
  verify: boolean;
  eject?: boolean;
  verbose?: boolean;
}

export function withGuardFlags(command: Command): Command {
  return command
    .option('-y, --yes', 'do not ask before data is destroyed')
    .option('--allow-internal', 'accept a disk that is not removable')
    .option('--allow-large', 'accept a disk that is far larger than a stick');
}

export function withWriteFlags(command: Command): Command {
  withVerboseFlag(command);
  command
    .requiredOption('--to <target...>', 'a drive or an image file; several are written at once')
    .option('--no-verify', 'do not read back what was written')
    .option('--eject', 'eject each drive that passed');
  return withGuardFlags(command);
}

export function eraseOptions({ yes, allowInternal, allowLarge }: GuardFlags, run: CommandRun): EraseOptions {
  let several = false;
  return {
    signal: run.signal,
    onProgress: run.onProgress,
    allowInternal,
    allowLarge,
    async confirm(targets, warnings, forecast) {
      several = targets.length > 1;
      run.pause();
      for (const { message } of forecast) tell(message);
      for (const warning of warnings) tellWarning(warning);
      const doomed = targets.filter(({ drive, size }) => drive || size > 0);
      if (doomed.length === 0) return;
      tell({ text: 'This erases everything on:', as: 'bold' });
      for (const target of doomed) {
        tell(`  ${describeTarget(target)}`);
        for (const files of target.usersFiles ?? []) tell({ text: `    with ${files}`, as: 'fail' });
      }
      await demandYes(yes);
    },
    // At once: the other targets may go on for many minutes.
    onOutcome({ target, error }) {
      if (!error) return;
      run.pause();
      tell({ text: 'error: ', as: 'fail' }, several ? `${target}: ${error}` : error);
    },
  };
}

export async function demandYes(yes: boolean | undefined): Promise<void> {
  if (yes) return;
  if (!canAsk()) throw new Refusal('There is no terminal to ask on. Add --yes to go ahead. Nothing was written.');
  const answer = await ask('Type "yes" to go ahead: ');
  if (answer.trim().toLowerCase() !== 'yes') throw new Refusal('That was not "yes". Nothing was written.');
}

export function describeTarget({ path, drive, size }: Target): string {
  if (!drive) return `${path}  an existing file, ${formatSize(size)}`;
  const holds = contentsOf(drive).join(', ') || 'no volume that this computer knows';
  const mounted = drive.mounts.length > 0 ? `, mounted at ${drive.mounts.join(', ')}` : '';
  return `${path}  ${drive.name}, ${formatSize(size)}, ${drive.bus}: holds ${holds}${mounted}`;
}

export async function askPassphrase(run: CommandRun, keyPath: string): Promise<string> {
  const given = process.env.BOOTPROOF_PASSPHRASE;
  if (given !== undefined) return given;
  if (!canAsk())
    throw new Refusal(`${keyPath} needs a passphrase, and there is no terminal to ask on. Set BOOTPROOF_PASSPHRASE.`);
  run.pause();
  return ask(`Passphrase for ${keyPath}: `, { hidden: true });
}

/** With one target, its result's fields also stand at the top of the JSON object. */
export function resultOfOutcomes<T extends object>(
  outcomes: readonly Outcome<T>[],
  printOne: (result: T, target: string) => void,
): CommandResult {
  const ok = outcomes.every((outcome) => outcome.ok);
  const [only] = outcomes.length === 1 ? outcomes : [];
  return {
    json: { ...only?.result, error: only?.error, ok, targets: outcomes },
    exitCode: exitCodeOf(outcomes),
    print() {
      for (const { target, result } of outcomes) {
        if (result) printOne(result, target);
        if (result && !only) print();
      }
      if (only) return;
      const done = outcomes.filter((outcome) => outcome.ok);
      print({ text: `${done.length} of ${outcomes.length} done.`, as: ok ? 'pass' : 'fail' });
    },
  };
}

function exitCodeOf(outcomes: readonly Outcome<unknown>[]): ExitCode {
  if (outcomes.every(({ ok }) => ok)) return ExitCode.done;
  const areAllRefused = outcomes.every(({ untouched, refused }) => untouched && refused);
  return areAllRefused ? ExitCode.refused : ExitCode.failed;
}

export function resultOfReports(outcomes: readonly Outcome<Report>[], style: PrintStyle): CommandResult {
  return { ...resultOfOutcomes(outcomes, () => {}), print: () => printOutcomes(outcomes, style) };
}

/** Ejects the drives that passed if the flag says so, and at a terminal offers to. */
export async function offerEject(
  outcomes: readonly Outcome<unknown>[],
  { eject, yes }: WriteFlags,
  run: CommandRun,
): Promise<void> {
  const drives = outcomes.flatMap(({ ok, drive }) => (ok && drive ? [drive] : []));
  const mayAsk = !yes && canAsk();
  if (drives.length === 0 || !(eject || mayAsk)) return;
  run.pause();
  if (!eject) {
    const answer = await ask('Written. Eject now? [y/N] ').catch(() => '');
    if (!/^y(es)?$/i.test(answer)) return;
  }
  const { ejectDrive } = await import('../core/drives/open');
  for (const drive of drives) {
    await ejectDrive(drive).then(
      () => tell(`${drive.path} can be unplugged.`),
      (error) => tellWarning(messageOf(error)),
    );
  }
}
