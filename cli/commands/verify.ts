import { readFile } from 'node:fs/promises';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { ARCHITECTURES, type Architecture } from '../../core/base/architecture';
import { Refusal } from '../../core/base/errors';
import { causeOf } from '../../core/disk/host-file';
import type { Outcome } from '../../core/jobs/each-target';
import type { VerifyStickOptions } from '../../core/jobs/verify';
import type { Report } from '../../core/verify/report';
import { BootDisplay } from '../boot-display';
import { askPassphrase, resultOfReports } from '../erasing';
import { collect, withVerboseFlag } from '../flags';
import { define, ExitCode } from '../run';
import { tell } from '../terminal';

interface MachineFlags {
  arch?: Architecture;
  secureBoot?: boolean;
  certificate?: string;
}

interface VerifyFlags extends MachineFlags {
  boot?: boolean;
  entry?: string[];
  skip?: string[];
  timeLimit?: number;
  strict?: boolean;
  hardware?: boolean;
  screenshot?: string;
  report?: string;
  against?: string;
  verbose?: boolean;
}

export function addVerify(program: Command): void {
  const command = program
    .command('verify')
    .description('read sticks back; on request boot them in an emulator, or demand proof from hardware')
    .argument('<target...>', 'drives or image files, all read at once; they are never written to')
    .option('--against <file>', 'fail unless each is what this recipe or image describes')
    .option('--boot', 'also boot every entry under UEFI firmware in QEMU')
    .option('--entry <id>', 'boot only this entry; may be repeated', collect)
    .option('--skip <id>', 'do not boot this entry; may be repeated', collect)
    .option('--time-limit <seconds>', 'how long one boot may take before it is undecided (default: 300)', secondsOf)
    .option('--screenshot <file>', "where to keep the first boot's screen, as PNG; the others go beside it")
    .option('--strict', 'exit with 1 on a warning too')
    .option('--hardware', "fail unless a real machine left a receipt for today's config")
    .option('--report <file>', 'save the report: JSON for a name that ends in .json, else one HTML page');

  define<VerifyFlags, string[]>(withVerboseFlag(withMachineFlags(command)), async (paths, flags, run) => {
    const { checkOutputFile } = await import('../output-file');
    if (flags.report !== undefined) await checkOutputFile(flags.report, 'report');
    if (flags.screenshot !== undefined) await checkOutputFile(flags.screenshot, 'screenshot');
    const display = new BootDisplay(run);
    const options: VerifyStickOptions = {
      ...flags,
      ...run,
      secureBoot: await secureBootOf(flags),
      onBoot: display.update,
      askPassphrase: (keyPath) => askPassphrase(run, keyPath),
    };
    const outcomes = await verifyEach(paths, options).finally(() => display.close());

    const { overviewOf, saveReport } = await import('../../core/verify/saved-report');
    const single = paths.length === 1 ? outcomes[0]?.result : undefined;
    const report = single ?? overviewOf(outcomes);
    if (flags.report !== undefined) {
      const format = /\.json$/i.test(flags.report) ? 'json' : 'html';
      await saveReport(report, format, flags.report);
    }
    return { ...resultOfReports(outcomes, flags), json: report };
  });
}

/** With one target, whatever keeps it from being read is the command's own error. */
async function verifyEach(paths: string[], options: VerifyStickOptions): Promise<Outcome<Report>[]> {
  const [only] = paths;
  if (only === undefined || paths.length > 1) {
    const { verifySticks } = await import('../../core/jobs/verify-many');
    const targets = paths.map((path) => ({ path }));
    return verifySticks(targets, options);
  }
  const { verifyStick } = await import('../../core/jobs/verify');
  const result = await verifyStick({ path: only }, options);
  return [{ target: only, ok: result.ok, result }];
}

export function addTry(program: Command): void {
  const command = program
    .command('try')
    .description("boot a stick in the emulator's own window, to use by hand")
    .argument('<target>', 'a drive or an image file; it is never written to');

  define<MachineFlags, [string]>(withMachineFlags(command), async ([path], flags, run) => {
    const { tryStick } = await import('../../core/jobs/verify');
    await tryStick({ path }, { ...flags, ...run, secureBoot: await secureBootOf(flags) });
    return {
      json: { ok: true },
      exitCode: ExitCode.done,
      print: () => tell(`The emulator has ended. ${path} is unchanged.`),
    };
  });
}

function secondsOf(text: string): number {
  if (!/^[1-9]\d{0,5}$/.test(text)) throw new InvalidArgumentError('Give whole seconds, such as 900.');
  return Number(text);
}

function withMachineFlags(command: Command): Command {
  return command
    .addOption(new Option('--arch <arch>', "the emulated machine (default: the entry's)").choices(ARCHITECTURES))
    .option('--secure-boot', "emulate with Secure Boot on, trusting Microsoft's keys")
    .option('--no-secure-boot', 'emulate with Secure Boot off, also for what boots on a stock PC')
    .option('--certificate <file>', 'emulate with Secure Boot on, trusting this certificate instead');
}

async function secureBootOf({ secureBoot, certificate }: MachineFlags): Promise<VerifyStickOptions['secureBoot']> {
  if (certificate === undefined) return secureBoot && {};
  if (secureBoot === false) throw new Refusal('--certificate turns Secure Boot on. Leave out --no-secure-boot.');
  try {
    return { certificate: await readFile(certificate) };
  } catch (error) {
    throw new Refusal(`The certificate ${certificate} cannot be read: ${causeOf(error)}.`);
  }
}
