import { once } from 'node:events';
import { type Command, Option } from 'commander';
import { contentsOf } from '../../core/base/drive-contents';
import { messageOf } from '../../core/base/errors';
import { formatSize } from '../../core/base/sizes';
import type { Drive } from '../../core/drives/drive';
import { define, ExitCode } from '../run';
import { print, printTable, tellWarning } from '../terminal';

export function addDrives(program: Command): void {
  const command = program
    .command('drives')
    .description('list the drives, with why any is refused')
    .argument('[loop...]', 'loop devices, or attached images on macOS, to list as well')
    .addOption(new Option('--watch', 'list them again after each change, until Ctrl-C').conflicts('json'));

  define<{ watch?: boolean }, string[]>(command, async (named, { watch }, { signal }) => {
    const { listDrives, watchDrives } = await import('../../core/drives/list');
    if (watch) {
      const show = (drives: Drive[]): void => {
        printDrives(drives);
        print();
      };
      const onError = (error: unknown): void => tellWarning(messageOf(error));
      const stop = watchDrives(show, named, { onError });
      if (!signal.aborted) await once(signal, 'abort');
      stop();
      return { json: {}, exitCode: ExitCode.done, print() {} };
    }
    const drives = await listDrives([], named);
    return { json: { ok: true, drives }, exitCode: ExitCode.done, print: () => printDrives(drives) };
  });
}

export function addEject(program: Command): void {
  const command = program
    .command('eject')
    .description('unmount a drive so that it can be unplugged')
    .argument('<drive>', 'a path that "drives" lists');

  define<object, [string]>(command, async ([path]) => {
    const { chooseDrive } = await import('../../core/drives/guard');
    const { ejectDrive } = await import('../../core/drives/open');
    const drive = await chooseDrive(path, { mode: 'read', sources: [] });
    await ejectDrive(drive);
    return { json: { ok: true }, exitCode: ExitCode.done, print: () => print(`${drive.path} can be unplugged.`) };
  });
}

function printDrives(drives: readonly Drive[]): void {
  if (drives.length > 0) {
    const rows = drives.map((drive) => [
      drive.path,
      drive.name,
      drive.size > 0 ? formatSize(drive.size) : 'empty',
      drive.bus,
      useOf(drive),
      contentsOf(drive).join(', '),
      drive.mounts.join(', '),
    ]);
    printTable([['DRIVE', 'NAME', 'SIZE', 'BUS', 'WRITING', 'HOLDS', 'MOUNTED AT'], ...rows]);
  }
  // None was chosen here, so there is no call to choose another.
  const notes = drives.flatMap(({ path, holds, refusal }) => (holds ? `${path} holds ${holds}.` : (refusal ?? [])));
  if (drives.every(({ refusal }) => refusal)) notes.push('No drive can be written. Plug in a USB stick or a card.');
  if (drives.length > 0 && notes.length > 0) print();
  for (const note of notes) print(note);
}

function useOf({ refusal, optIn }: Drive): string {
  if (refusal) return 'refused';
  const flags = optIn.map((kind) => `--allow-${kind}`);
  return flags.length > 0 ? `needs ${flags.join(' ')}` : 'allowed';
}
