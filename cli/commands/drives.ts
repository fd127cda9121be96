import type { Command } from 'commander';
import { formatSize } from '../../core/base/sizes';
import type { Drive } from '../../core/drives/drive';
import { define, ExitCode } from '../run';
import { print, printTable } from '../terminal';

export function addDrives(program: Command): void {
  const command = program
    .command('drives')
    .description('list the drives, with why any is refused')
    .argument('[loop...]', 'loop devices to list as well');

  define<object, string[]>(command, async (named) => {
    const { listDrives } = await import('../../core/drives/list');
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
      drive.labels.map((label) => JSON.stringify(label)).join(', '),
      drive.mounts.join(', '),
    ]);
    printTable([['DRIVE', 'NAME', 'SIZE', 'BUS', 'WRITING', 'LABELS', 'MOUNTED AT'], ...rows]);
  }
  const notes = drives.flatMap(({ refusal }) => refusal ?? []);
  if (drives.every(({ refusal }) => refusal)) notes.push('No drive can be written. Plug in a USB stick or a card.');
  if (drives.length > 0 && notes.length > 0) print();
  for (const note of notes) print(note);
}

function useOf({ refusal, optIn }: Drive): string {
  if (refusal) return 'refused';
  return optIn.length > 0 ? `needs ${optIn.map((kind) => `--allow-${kind}`).join(' ')}` : 'allowed';
}
