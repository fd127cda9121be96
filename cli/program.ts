import { Command, CommanderError } from 'commander';
import { codeOf, Failure, Refusal } from '../core/base/errors';
import { VERSION } from '../core/base/installation';
import { causeOf } from '../core/disk/host-file';
import { addCopy } from './commands/copy';
import { addCreate } from './commands/create';
import { addDrives, addEject } from './commands/drives';
import { addExport } from './commands/export';
import { addFlash } from './commands/flash';
import { addInspect } from './commands/inspect';
import { addRecipe } from './commands/recipe';
import { addRepair } from './commands/repair';
import { addRestore } from './commands/restore';
import { addTestDrive } from './commands/test-drive';
import { addUpdate } from './commands/update';
import { addTry, addVerify } from './commands/verify';
import { refuseRepeatedFlags } from './flags';
import { ExitCode, reportError } from './run';
import { widenThreadPool } from './thread-pool';

widenThreadPool();

// A reader that stops early, as `head` does, is no reason to abandon a stick half written.
process.stderr.on('error', () => {});
process.stdout.on('error', (error) => {
  if (codeOf(error) === 'EPIPE' || process.exitCode) return;
  reportError(new Failure(`The result could not be printed: ${causeOf(error)}.`), false);
});

const program = new Command('bootproof')
  .description('Makes UEFI boot sticks and proves that they boot.')
  .version(VERSION)
  .exitOverride()
  .configureOutput({ outputError: () => {} })
  .addHelpText(
    'before',
    `The commonest jobs (\`bootproof drives\` lists your drives):
  bootproof flash ubuntu.iso --to /dev/sdb                 one system, as it is
  bootproof create ubuntu.iso fedora.iso --to /dev/sdb     several, with a menu
  bootproof verify /dev/sdb --boot                         prove that it boots
`,
  )
  .addHelpText(
    'after',
    '\nExit codes: 0 done; 1 a write or a check failed; 2 bad input or a refusal, with nothing written.',
  );

const COMMANDS = [
  addDrives,
  addCreate,
  addVerify,
  addInspect,
  addRecipe,
  addExport,
  addUpdate,
  addRepair,
  addCopy,
  addFlash,
  addTestDrive,
  addRestore,
  addEject,
  addTry,
];
for (const add of COMMANDS) add(program);
for (const command of program.commands) refuseRepeatedFlags(command);

// Left to itself, commander would take the app's binary for a packaged window, whose arguments start a word sooner.
program.parseAsync(process.argv, { from: 'node' }).catch((error: unknown) => {
  if (!(error instanceof CommanderError)) throw error;
  if (error.exitCode === 0) return;
  process.exitCode = ExitCode.refused;
  if (error.code === 'commander.help') return;
  const cause = error.message.replace(/^error: /, '').replace('\n', ' ');
  const swallowed = error.code === 'commander.missingArgument' && process.argv.includes('--to');
  const advice = swallowed ? 'put it before --to, which takes every name after it' : 'see --help';
  reportError(new Refusal(`${cause} (${advice})`), process.argv.includes('--json'));
});
