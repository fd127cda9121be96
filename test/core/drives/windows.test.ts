import { once } from 'node:events';
import { connect } from 'node:net';
import { describe, expect, test, vi } from 'vitest';
import { messageOf } from '../../../core/base/errors';
import { GiB } from '../../../core/base/sizes';
import { DriveDisk } from '../../../core/drives/drive-disk';
import { chooseDrive } from '../../../core/drives/guard';
import { parseOrder } from '../../../core/drives/helper/protocol';
import { serve } from '../../../core/drives/helper/serve';
import { windowsAccess } from '../../../core/drives/windows/access';
import { windowsInventory } from '../../../core/drives/windows/inventory';
import { WIN32 } from '../../../core/drives/windows/structures';
import { takeDrive } from '../../../core/drives/windows/take';
import { scratch } from '../../rigs/scratch';
import { disk, failing, madeUpWindows } from './made-up-windows';

const ENV = { SystemRoot: 'C:\\Windows', USERPROFILE: 'C:\\Users\\bob' };
const sector = Buffer.alloc(512);

function windows(hooks = {}, env = ENV) {
  const made = madeUpWindows(hooks);
  const choose = async (path: string, sources: string[] = []) =>
    chooseDrive(path, { mode: 'erase', sources, allowInternal: true }, await windowsInventory(made.system, env));
  return {
    ...made,
    choose,
    verdict: (path: string, sources?: string[]) => choose(path, sources).then(() => 'allowed', messageOf),
    open: async (mode = 'erase') => windowsAccess(made.system).open([await choose(disk(1))], mode)[0],
  };
}

describe('the guards of Windows', () => {
  test('list each disk with its geometry and its volumes, lettered or not', async () => {
    const { system, disks, handles } = windows();
    disks[disk(2)].sectorSize = 4096;
    expect(await (await windowsInventory(system, ENV)).list([])).toMatchObject([
      { path: disk(0), bus: 'NVMe', removable: false },
      { name: 'Acme Fit', size: 16 * GiB, labels: ['PHOTOS'], unlabelled: ['encrypted or foreign'], mounts: ['E:\\'] },
      { bus: 'USB', removable: true, sectorSize: 4096, unlabelled: ['FAT32'] },
    ]);
    expect(handles.size).toBe(0);
  });

  test.each([
    ['Windows', 'the running system', ({ volumes }) => volumes.c.on.splice(0, 1, 1)],
    ['a mirror of Windows', 'the running system', ({ volumes }) => volumes.c.on.push(1)],
    ['the partition that firmware starts', 'the running system', ({ volumes }) => volumes.efi.on.splice(0, 1, 1)],
    ['a page file', 'a page file', ({ registry }) => registry.ExistingPageFiles.push('\\??\\E:\\pagefile.sys')],
    ['a profile on a volume without a letter', 'your home', ({ volumes }) => volumes.hidden.mounts.push('C:\\Users\\')],
  ])('refuse a USB disk that holds %s', async (_, what, change) => {
    const machine = windows();
    expect(await machine.verdict(disk(1))).toBe('allowed');
    change(machine);
    expect(await machine.verdict(disk(1))).toContain(`${disk(1)} holds ${what}`);
    expect(await machine.verdict(disk(2))).toBe('allowed');
  });

  test.each(['E:\\a.iso', 'C:\\isos', disk(1)])('refuse the disk that holds the source %s', async (source) => {
    const { verdict, volumes } = windows();
    volumes.hidden.mounts.push('C:\\isos\\more\\');
    expect(await verdict(disk(1), [source])).toContain(`holds ${source}, which this job reads`);
    expect(await verdict(disk(2), [source, '\\\\nas\\isos\\a.iso'])).toBe('allowed');
  });

  test.each(['F:\\a.iso', 'V:\\a.iso'])(
    'leave it to the lock whether %s, on a virtual volume, is on a stick',
    async (source) => {
      const { verdict, disks, volumes } = windows();
      disks[disk(2)].bus = WIN32.BusTypeFileBackedVirtual;
      volumes.vault = { on: [], mounts: ['V:\\'] };
      expect(await verdict(disk(1), [source])).toBe('allowed');
      expect(await verdict(disk(2), ['F:\\a.iso'])).toContain('which this job reads');
    },
  );

  test('take a VHD only with the consent that an internal disk needs', async () => {
    const { verdict, disks, system } = windows();
    disks[disk(2)].bus = WIN32.BusTypeFileBackedVirtual;
    const choice = chooseDrive(disk(2), { mode: 'erase', sources: [] }, await windowsInventory(system, ENV));
    await expect(choice).rejects.toThrow('is an internal disk');
    expect(await verdict(disk(2))).toBe('allowed');
  });

  test('refuse a disk that Windows or drivelist says is write-protected', async () => {
    const { verdict, disks } = windows({
      secondOpinion: () => [{ device: '\\\\.\\PHYSICALDRIVE2', isReadOnly: true }],
    });
    expect([await verdict(disk(1)), await verdict(disk(2))]).toEqual([
      'allowed',
      expect.stringMatching(/write-protected/),
    ]);
    disks[disk(1)].locked = true;
    expect(await verdict(disk(1))).toContain('is write-protected');
  });

  test('refuse a part of a spanned volume, and an empty slot', async () => {
    const { verdict, disks, volumes, stick } = windows();
    volumes.e.on.push(2);
    disks[disk(3)] = { ...stick(), size: 0 };
    expect(await verdict(disk(2))).toContain('in use by the volume E:\\, which spans several disks');
    expect(await verdict(disk(3))).toContain('is empty');
  });

  test.each([
    ['e:', `is a volume, not a whole drive. If you mean all of ${disk(1)},`],
    ['//./physicaldrive0', 'holds the running system'],
    [`${disk(1)}\\`, 'allowed'],
    [disk(9), 'There is no drive at'],
  ])('say what %s is', async (path, reason) => expect(await windows().verdict(path)).toContain(reason));
});

const LOCKING = [
  ...['open e c0000000 3 0', 'FSCTL_LOCK_VOLUME e', 'open hidden c0000000 3 0', 'FSCTL_LOCK_VOLUME hidden'],
  ...['FSCTL_DISMOUNT_VOLUME e', 'FSCTL_DISMOUNT_VOLUME hidden'],
];
const TAKING = [...LOCKING, 'open Drive1 c0000000 1 20000000'];
const RELEASING = ['IOCTL_DISK_UPDATE_PROPERTIES Drive1', 'close Drive1', 'close hidden', 'close e'];

describe('taking a drive on Windows', () => {
  test('locks every volume, deletes the layout only at the first write, and holds the locks to the end', async () => {
    const { open, calls } = windows();
    const raw = await open();
    for (const step of ['read', 'write', 'write', 'flush', 'read', 'close']) await raw[step](sector, 0);
    const work = ['read', 'IOCTL_DISK_DELETE_DRIVE_LAYOUT', 'write', 'write', 'flush', 'read'];
    expect(calls).toEqual([...TAKING, ...work.map((call) => `${call} Drive1`), ...RELEASING]);
  });

  test('to edit, keeps the layout', async () => {
    const { open, calls } = windows();
    const raw = await open('edit');
    await raw.write(sector, 0).then(raw.close);
    expect(calls).toEqual([...TAKING, 'write Drive1', ...RELEASING]);
  });

  test('to edit, also locks a partition that Windows lists no volume for, and none of another disk', async () => {
    const { open, calls, partitions, handles } = windows();
    Object.assign(partitions, { Harddisk1Partition3: 'esp', Harddisk11Partition1: 'other' });
    await (await open('edit')).close();
    const more = calls.filter((call) => !TAKING.includes(call) && !RELEASING.includes(call));
    expect(more).toEqual(['open esp c0000000 3 0', 'FSCTL_LOCK_VOLUME esp', 'FSCTL_DISMOUNT_VOLUME esp', 'close esp']);
    expect(handles.size).toBe(0);
  });

  test('to read, locks nothing and asks for no right to write', async () => {
    const { open, calls } = windows();
    await (await open('read')).close();
    expect(calls).toEqual(['open Drive1 80000000 3 20000000', 'close Drive1']);
  });

  test('dismounts nothing while any volume has open files', async () => {
    const hooks = { FSCTL_LOCK_VOLUME: (volume) => volume === 'hidden' && failing('ERROR_ACCESS_DENIED')() };
    const { open, calls, handles } = windows(hooks);
    await expect(open()).rejects.toThrow('is in use: a volume without a letter could not be unmounted');
    expect([calls.join().includes('DISMOUNT'), handles.size]).toEqual([false, 0]);
  });

  test.each([
    ['ERROR_SHARING_VIOLATION', 30, 'is in use by another program'],
    ['ERROR_ACCESS_DENIED', 30, 'Controlled folder access'],
    ['ERROR_NOT_READY', 30, 'could not be opened'],
    ['ERROR_WRITE_PROTECT', 1, 'is write-protected'],
    ['ERROR_CRC', 1, 'could not be opened (Call: ERROR_CRC)'],
  ])('tries %s %i times, explains, and leaves no handle', async (error, times, message) => {
    const { open, calls, handles } = windows({ open: (target) => target === disk(1) && failing(error)() });
    await expect(open()).rejects.toThrow(message);
    expect([calls.filter((call) => call.startsWith('open Drive1')).length, handles.size]).toEqual([times, 0]);
  });

  test.each(['guid', 'mediaChanges', 'size'])('refuses a drive whose %s changes while it is opened', async (fact) => {
    const machine = windows({ open: (target) => target === disk(1) && machine.disks[target][fact]++ });
    await expect(machine.open()).rejects.toThrow('is no longer the drive that was chosen');
    expect(machine.handles.size).toBe(0);
  });

  test('notices that a drive has gone', async () => {
    const { open, disks } = windows();
    const raw = await open();
    expect(await raw.isPresent()).toBe(true);
    delete disks[disk(1)];
    expect(await raw.isPresent()).toBe(false);
  });

  test('goes on writing after a bus reset, and after a question to the drive that fails', async () => {
    const hooks = { control: () => {} };
    const { open, disks, choose } = windows(hooks);
    const drive = new DriveDisk(await open(), await choose(disk(1)), 'erase');
    disks[disk(1)].mediaChanges++;
    await expect(drive.flush()).resolves.toBeUndefined();
    hooks.control = failing('ERROR_GEN_FAILURE');
    await expect(drive.flush()).resolves.toBeUndefined();
    hooks.control = () => {};
    disks[disk(1)].size = 0;
    await expect(drive.flush()).rejects.toThrow('was unplugged');
  });

  test('does not blame the stick for a write that Windows denies', async () => {
    const { open, choose } = windows({ write: failing('ERROR_ACCESS_DENIED') });
    const drive = new DriveDisk(await open(), await choose(disk(1)), 'erase');
    await expect(drive.write(sector, 0)).rejects.toThrow(/denied access.*Controlled folder access[^.]*\.$/);
  });

  test('ejects a USB drive that calls itself fixed without opening its volumes, and reports a veto', async () => {
    const hooks = { open: failing('ERROR_ACCESS_DENIED'), veto: undefined };
    const { system, choose, calls, disks } = windows(hooks);
    disks[disk(1)].fixed = true;
    const eject = async () => windowsAccess(system).eject(await choose(disk(1)));
    await eject();
    expect(calls).toEqual(['ejectDevice USBSTOR-1']);
    hooks.veto = true;
    await expect(eject()).rejects.toThrow(/is in use.*Safely Remove Hardware/);
  });

  test('ejects only what it has locked and dismounted', async () => {
    const { system, choose, calls } = windows();
    await windowsAccess(system).eject(await choose(disk(1)));
    expect(calls).toEqual([...LOCKING, 'IOCTL_STORAGE_EJECT_MEDIA e', 'close hidden', 'close e']);
  });

  test('stays awake until the last drive is done', () => {
    const { system, calls } = windows();
    const [first, second] = [windowsAccess(system).keepAwake(), windowsAccess(system).keepAwake()];
    for (const release of [first, first]) release();
    expect(calls.at(-1)).toBe('keepAwake true');
    second();
    expect(calls.at(-1)).toBe('keepAwake false');
  });
});

describe('the elevated helper of Windows', () => {
  /** A socket in a folder stands in for the named pipe. */
  async function openBoth(machine, runElevated) {
    const drives = [await machine.choose(disk(1)), await machine.choose(disk(2))];
    const access = windowsAccess(
      { ...machine.system, isElevated: () => false },
      { pipes: `${scratch()}/`, runElevated },
    );
    return Promise.allSettled(access.open(drives, 'erase'));
  }

  test('is started once, hands over the drives that it could take, and ends with the last', async () => {
    const machine = windows({ FSCTL_LOCK_VOLUME: (volume) => volume === 'f' && failing('ERROR_ACCESS_DENIED')() });
    const { system, calls, handles } = machine;
    const [first, second] = await openBoth(machine, async (_file, parameters) => {
      calls.push('prompt');
      const [, pipe, , ...order] = parameters.slice(1, -1).split('" "');
      const socket = connect(pipe);
      await once(socket, 'connect');
      const share = (handle) => handles.set(1000 + handle, { ...handles.get(handle), noted: false }) && 1000 + handle;
      const take = (drive, mode) => takeDrive(system, drive, mode);
      await serve(parseOrder(order), { input: socket, output: socket, take, share });
      socket.destroy();
      return calls.push('exit') && 0;
    });
    expect(second.reason.message).toContain('F:\\ could not be unmounted');
    await first.value.write(sector, 0).then(first.value.close);
    expect(calls.slice(-6)).toEqual(['write Drive1', ...RELEASING, 'exit']);
    expect([calls.filter((call) => call === 'prompt').length, handles.size]).toEqual([1, 0]);
  });

  test.each([
    ['is declined', failing('ERROR_CANCELLED'), 'Permission to use the drive was not given.'],
    ['ends without a word', async () => 2, 'The helper that opens drives failed (status 2).'],
  ])('touches nothing when it %s', async (_, runElevated, message) => {
    const machine = windows();
    for (const { reason } of await openBoth(machine, runElevated)) expect(reason.message).toContain(message);
    expect(machine.calls).toEqual([]);
  });

  test('is the program that is running, and no shell, so that the prompt names it', async () => {
    const asked: string[] = [];
    vi.stubGlobal('process', { ...process, versions: { electron: '45' }, execPath: 'C:\\R&D 100%\\Bootproof.exe' });
    await openBoth(windows(), async (...command) => asked.push(...command)).finally(() => vi.unstubAllGlobals());
    expect(asked).toEqual(['C:\\R&D 100%\\Bootproof.exe', expect.stringMatching(/^"[^"]*dist.helper.main\.js" "/)]);
  });
});
