import { constants } from 'node:fs';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { chooseDrive } from '../../../core/drives/guard';
import { linuxAccess } from '../../../core/drives/linux/access';
import { RETRY, systemError } from '../../../core/drives/retry';
import { MadeUpLinux } from './made-up-linux';

const { O_RDONLY, O_RDWR, O_EXCL, O_DIRECT, O_DIRECTORY } = constants;
const OPEN = `open /dev/sda ${O_RDWR | O_EXCL | O_DIRECT}`;

beforeEach(() => void vi.spyOn(RETRY.linuxTake, 'pauseMs', 'get').mockReturnValue(0));
afterEach(() => void vi.restoreAllMocks());

/** `hooks` run as the call of that name is made, and may throw. */
async function stick(hooks: Record<string, (machine: MadeUpLinux) => unknown> = {}) {
  const machine = new MadeUpLinux().disk('sda').disk('sdz', 'sata').mount('/', '/dev/sdz1');
  machine.mount('/media/a', '/dev/sda1').mount('/media/a/b', '/dev/sda2');
  const drive = await chooseDrive('/dev/sda', { mode: 'erase', sources: [] }, await machine.inventory());
  const calls: string[] = [];
  const note = (name: string, ...args: unknown[]) => {
    calls.push([name, ...args].join(' '));
    hooks[name]?.(machine);
    return 7;
  };
  const plain = ['close', 'flush', 'rereadTable', 'syncFileSystem', 'eject'].map((name) => [
    name,
    async () => note(name),
  ]);
  const access = linuxAccess({
    ...Object.fromEntries(plain),
    sysfs: machine.sysfs,
    isRoot: true,
    numberOf: () => machine.numberOf('sda'),
    open: async (path, flags) => note('open', path, flags),
    unmount: async (point) => void (note('unmount', point) && machine.unmount(point)),
    lock: () => note('lock'),
    unlock: () => note('unlock'),
  });
  return { machine, calls, eject: () => access.eject(drive), open: (mode) => access.open([drive], mode)[0] };
}

const failing = (code: string) => () => {
  throw systemError(code, code);
};

test('unmounts the innermost first, opens exclusively past the cache, and has the table read before closing', async () => {
  const { open, calls } = await stick();
  await (await open('erase')).close();
  expect(calls).toEqual(['unmount /media/a/b', 'unmount /media/a', OPEN, 'lock', 'unlock', 'rereadTable', 'close']);
});

test('to read, writes out what is cached, unmounts nothing and cannot write', async () => {
  const { open, calls } = await stick();
  await (await open('read')).close();
  const sync = (point) => [`open ${point} ${O_RDONLY | O_DIRECTORY}`, 'syncFileSystem', 'close'];
  expect(calls).toEqual([...sync('/media/a'), ...sync('/media/a/b'), `open /dev/sda ${O_RDONLY | O_DIRECT}`, 'close']);
});

test('unmounts again when an automounter comes between', async () => {
  let raced = false;
  const { open, calls } = await stick({
    open(machine) {
      if (raced) return;
      raced = true;
      machine.mount('/media/again', '/dev/sda1');
      failing('EBUSY')();
    },
  });
  await open('erase');
  expect(calls.slice(2)).toEqual([OPEN, 'unmount /media/again', OPEN, 'lock']);
});

test('gives up on a busy volume after ten tries, and never opens the drive', async () => {
  const { open, calls } = await stick({ unmount: failing('EBUSY') });
  await expect(open('erase')).rejects.toThrow('/dev/sda is in use: /media/a/b could not be unmounted.');
  expect(calls).toEqual(Array(10).fill('unmount /media/a/b'));
});

test('does not unmount another disk that has been mounted over the stick', async () => {
  const { open, calls, machine } = await stick();
  machine.mount('/media/a/b', '/dev/sdz2');
  await expect(open('erase')).rejects.toThrow('could not be unmounted');
  expect(calls).toEqual([]);
});

test('does not try write protection twice', async () => {
  const { open, calls } = await stick({ open: failing('EROFS') });
  await expect(open('erase')).rejects.toThrow('is write-protected');
  expect(calls.slice(2)).toEqual([OPEN]);
});

test('leaves the mounts of a drive that has taken the place of the chosen one', async () => {
  const { open, eject, calls, machine } = await stick();
  machine.set('sda', 'diskseq', 50);
  await expect(open('erase')).rejects.toThrow('is no longer the drive that was chosen');
  await expect(eject()).rejects.toThrow('is no longer the drive that was chosen');
  expect(calls).toEqual([]);
});

test('closes a card whose change the kernel notices only on opening it', async () => {
  const { open, calls } = await stick({ open: (machine) => machine.set('sda', 'diskseq', 50) });
  await expect(open('erase')).rejects.toThrow('is no longer the drive that was chosen');
  expect(calls.slice(2)).toEqual([OPEN, 'close']);
});

test('says that a drive was unplugged, not what the open returned', async () => {
  const { open } = await stick({ open: (machine) => [machine.unplug('sda'), failing('ENXIO')()] });
  await expect(open('erase')).rejects.toThrow('/dev/sda was unplugged. Plug it in and choose it again.');
});

test('ejects after unmounting, even if the drive does not take the command', async () => {
  const { eject, calls } = await stick({ eject: failing('EINVAL') });
  await eject();
  expect(calls).toEqual(['unmount /media/a/b', 'unmount /media/a', `open /dev/sda ${O_EXCL}`, 'eject', 'close']);
});
