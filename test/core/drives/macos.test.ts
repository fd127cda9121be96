import { build } from 'plist';
import { describe, expect, test, vi } from 'vitest';
import { messageOf } from '../../../core/base/errors';
import { GiB } from '../../../core/base/sizes';
import { chooseDrive } from '../../../core/drives/guard';
import { macAccess } from '../../../core/drives/macos/access';
import { macInventory } from '../../../core/drives/macos/inventory';
import { declined } from '../../../core/drives/refusals';
import { systemError } from '../../../core/drives/retry';

const volume = (DeviceIdentifier: string, more: object = {}) => ({ DeviceIdentifier, ...more });
const container = (name: string, stores: string[], APFSVolumes: object[]) =>
  volume(name, { APFSPhysicalStores: stores.map((store) => volume(store)), APFSVolumes });

/**
 * disk0 is internal. disk4 and disk5 are sticks, disk6 is an APFS disk on USB, and disk8 is an image that lies on it.
 * `sources` says what df answers for the paths below each folder. `hooks` run with the call of that name.
 */
function mac({ sources = {}, hooks = {}, root = false, more = [], imagePath = '/Volumes/Work/a.dmg' } = {}) {
  const disks = [
    volume('disk0', { Partitions: [volume('disk0s2', { Content: 'Apple_APFS' })] }),
    container('disk3', ['disk0s2'], [volume('disk3s5', { VolumeName: 'Data', MountPoint: '/System/Volumes/Data' })]),
    volume('disk4', { Partitions: [volume('disk4s1', { VolumeName: 'PHOTOS', MountPoint: '/Volumes/PHOTOS' })] }),
    volume('disk5', { Partitions: [volume('disk5s1', { Content: 'Linux Filesystem' })] }),
    volume('disk6', { Partitions: [volume('disk6s2', { Content: 'Apple_APFS' })] }),
    container('disk7', ['disk6s2'], [volume('disk7s1', { VolumeName: 'Work', MountPoint: '/Volumes/Work' })]),
    volume('disk8', { VolumeName: 'Image', MountPoint: '/Volumes/Image' }),
    ...more,
  ];
  const physical = ['disk0', 'disk4', 'disk5', 'disk6'];
  const ids = Object.fromEntries(disks.map(({ DeviceIdentifier }, index) => [DeviceIdentifier, 4_294_968_000 + index]));
  const mounts = Object.entries({ '/': '/dev/disk3s1s1', '/Volumes/Work': '/dev/disk7s1', ...sources });
  const calls: string[] = [];
  const note = (name: string, ...args: unknown[]) => {
    calls.push([name, ...args].join(' '));
    return hooks[name]?.(ids, ...args) ?? 7;
  };
  const image = { 'image-path': imagePath, 'system-entities': [{ 'dev-entry': '/dev/disk8' }] };
  const answers = {
    '/usr/sbin/diskutil list -plist': () => build({ AllDisksAndPartitions: disks }),
    '/usr/sbin/diskutil list -plist physical': () => build({ WholeDisks: physical }),
    '/usr/bin/hdiutil info -plist': () => build({ images: [image] }),
    '/usr/sbin/sysctl -n vm.swapfileprefix': () => '/System/Volumes/VM/swapfile\n',
    '/usr/sbin/ioreg -a -l -r -d 1 -c IOMedia': () =>
      build(Object.entries(ids).map(([name, id]) => ({ 'BSD Name': name, IORegistryEntryID: id, Size: 16 * GiB }))),
  };
  const system = {
    secondOpinion: async () => hooks.secondOpinion?.() ?? [],
    async run(program: string, args: string[]) {
      if (program === '/bin/df') {
        const [point, source] = mounts.findLast(([folder]) => args[1].startsWith(folder)) ?? [];
        return `Filesystem 512-blocks Used Available Capacity  Mounted on\n${source}  900 500 400    56%    ${point}\n`;
      }
      if (args[0] === 'info' && program.endsWith('diskutil')) {
        const BusProtocol = args[2] === 'disk0' ? 'Apple Fabric' : 'USB';
        const media = { IORegistryEntryName: 'Acme Fit Media', MediaName: 'Fit', Size: 16 * GiB, DeviceBlockSize: 512 };
        const flags = { Removable: false, Ejectable: false, WritableMedia: true, ...hooks.info?.(args[2]) };
        return build({ DeviceIdentifier: args[2], BusProtocol, ...media, ...flags });
      }
      const answer = answers[[program, ...args].join(' ')];
      return answer ? answer() : `${note(args[0] ?? program, ...args.slice(1))}`;
    },
    mayOpen: () => root,
    async authorize(rights) {
      note('authorize', ...rights);
      return { open: async (path, flags) => note('authopen', path, flags), free: () => note('free') };
    },
    open: async (path, flags) => note('open', path, flags),
    geometry: () => hooks.geometry?.() ?? { size: 16 * GiB, sectorSize: 512 },
    bypassCache: () => note('F_NOCACHE'),
    flush: async () => note('flush'),
    close: async () => note('close'),
    pause: async () => {},
  };
  const choose = async (path: string, choice: object = {}) =>
    chooseDrive(path, { mode: 'erase', sources: [], allowInternal: true, ...choice }, await macInventory(system));
  return {
    ...{ system, calls, ids, choose },
    verdict: (path: string, files: string[] = []) => choose(path, { sources: files }).then(() => 'allowed', messageOf),
    open: async (mode = 'erase', paths = ['/dev/disk4']) =>
      Promise.all(macAccess(system).open(await Promise.all(paths.map((path) => choose(path))), mode)),
  };
}

const failing = (code: string) => () => {
  throw systemError(code, code);
};

describe('the guards of macOS', () => {
  test('list physical disks alone, each with the volumes of its APFS containers', async () => {
    expect(await (await macInventory(mac().system)).list([])).toMatchObject([
      { path: '/dev/disk0', removable: false, labels: ['Data'] },
      { path: '/dev/disk4', name: 'Acme Fit', removable: true, labels: ['PHOTOS'], mounts: ['/Volumes/PHOTOS'] },
      { path: '/dev/disk5', labels: [], unlabelled: ['Linux Filesystem'], inUse: false },
      { path: '/dev/disk6', labels: ['Work'], mounts: ['/Volumes/Work'] },
    ]);
  });

  test.each([
    ['the sealed system', {}, '/dev/rdisk0', 'the running system'],
    ['a system on USB', { '/': '/dev/disk7s1s1' }, '/dev/disk6', 'the running system'],
    ['the data volume', { '/System/Volumes/Data': '/dev/disk7s1' }, '/dev/disk6', 'the running system'],
    ['swap', { '/System/Volumes/VM': '/dev/disk7s6' }, '/dev/disk6', 'swap space'],
    ['the app', { [process.execPath]: '/dev/disk4s1' }, '/dev/disk4', 'Bootproof itself'],
    ['the app, translocated', { [process.execPath]: '/Volumes/Work/B.app' }, '/dev/disk6', 'Bootproof itself'],
  ])('refuse the disk under %s', async (_, sources, path, what) => {
    const { verdict } = mac({ sources });
    expect(await verdict(path)).toContain(`holds ${what}.`);
    expect(await verdict('/dev/disk5')).toBe('allowed');
  });

  test.each([
    ['in an APFS container', '/dev/disk7s1', '/dev/disk6'],
    ['in a disk image', '/dev/disk8', '/dev/disk6'],
    ['on exFAT, which runs outside the kernel', 'exfat://disk4s1/PHOTOS', '/dev/disk4'],
  ])('refuse the disk under a source %s', async (_, source, path) => {
    const { verdict } = mac({ sources: { '/Volumes/X': source } });
    expect(await verdict(path, ['/Volumes/X/a.iso'])).toContain('holds /Volumes/X/a.iso, which this job reads');
    expect(await verdict(path)).toBe('allowed');
  });

  test('refuse every mounted disk for a source on an unknown file system, and none for one on a server', async () => {
    const { verdict } = mac({ sources: { '/Volumes/F': 'vault@macfuse0', '/Volumes/S': '//bob@nas/isos' } });
    expect(await verdict('/dev/disk4', ['/Volumes/F/a.iso'])).toContain('may hold /Volumes/F/a.iso');
    expect(await verdict('/dev/disk4', ['/Volumes/S/a.iso'])).toBe('allowed');
  });

  test.each([
    ['diskutil', { info: (name) => ({ WritableMedia: name !== 'disk4' }) }],
    ['drivelist', { secondOpinion: () => [{ device: '/dev/disk4', isReadOnly: true }] }],
  ])('refuse a disk that %s says is write-protected', async (_, hooks) => {
    const { verdict } = mac({ hooks });
    expect([await verdict('/dev/disk4'), await verdict('/dev/disk5')]).toEqual([
      expect.stringContaining('is write-protected'),
      'allowed',
    ]);
  });

  test('list the others when a disk is pulled during the look', async () => {
    const { system } = mac({ hooks: { info: (name) => (name === 'disk4' ? failing('ENOENT')() : {}) } });
    const drives = await (await macInventory(system)).list([]);
    expect(drives.map(({ path }) => path)).toEqual(['/dev/disk0', '/dev/disk5', '/dev/disk6']);
  });

  test('refuse each half of a Fusion Drive', async () => {
    const { verdict } = mac({ more: [container('disk9', ['disk4s1', 'disk5s1'], [])] });
    for (const path of ['/dev/disk4', '/dev/disk5']) expect(await verdict(path)).toContain('a volume group');
  });

  test.each([
    ['/dev/disk4s1', 'is a partition, not a whole drive. If you mean all of /dev/disk4,'],
    ['/dev/disk7', 'is a volume, not a whole drive. If you mean all of /dev/disk6,'],
    ['/dev/disk40', 'There is no drive at'],
  ])('say what %s is', async (path, reason) => expect(await mac().verdict(path)).toContain(reason));
});

describe('an attached image on macOS', () => {
  const ejectable = { hooks: { info: () => ({ BusProtocol: 'Disk Image', Removable: true, Ejectable: true }) } };

  test('is listed only if it is named, and once', async () => {
    const inventory = await macInventory(mac().system);
    const listed = await inventory.list(['/dev/disk8', '/dev/rdisk8', '/dev/disk7', '/dev/disk4']);
    expect(listed.slice(4)).toMatchObject([
      { path: '/dev/disk8', name: 'Disk image (a.dmg)', bus: 'virtual', mounts: ['/Volumes/Image'] },
    ]);
  });

  test('is written only with the consent that an internal disk needs', async () => {
    const { choose, verdict } = mac(ejectable);
    await expect(choose('/dev/disk8', { allowInternal: false })).rejects.toThrow('is an internal disk');
    expect(await verdict('/dev/disk8')).toBe('allowed');
  });

  test.each([
    ['a file on it', '/Volumes/Image/a.iso'],
    ['the file behind it', '/Volumes/Work/a.dmg'],
  ])('is refused when the job reads %s', async (_, source) => {
    const { verdict } = mac({ sources: { '/Volumes/Image': '/dev/disk8' } });
    expect(await verdict('/dev/disk8', [source])).toContain(`holds ${source}, which this job reads`);
    expect(await verdict('/dev/disk8', ['/Volumes/Work/b.iso'])).toBe('allowed');
  });

  test('is refused when it stands for another disk', async () => {
    expect(await mac({ imagePath: '/dev/disk0' }).verdict('/dev/disk8')).toContain('is not a drive');
  });
});

describe('taking a drive on macOS', () => {
  const READ_WRITE_LOCKED = 0x22;

  test('asks once for all drives, before anything is unmounted, and opens each raw node locked', async () => {
    const { open, calls } = mac();
    await open('erase', ['/dev/disk4', '/dev/disk5']);
    await vi.waitFor(() => expect(calls.at(-1)).toBe('free'));
    expect(calls[0]).toBe('authorize sys.openfile.readwrite./dev/rdisk4 sys.openfile.readwrite./dev/rdisk5');
    for (const name of ['disk4', 'disk5']) {
      const own = calls.slice(1).filter((call) => call.includes(name));
      expect(own).toEqual([`unmountDisk /dev/${name}`, `authopen /dev/r${name} ${READ_WRITE_LOCKED}`]);
    }
  });

  test('asks root nothing, and bypasses the cache', async () => {
    const { open, calls } = mac({ root: true });
    const [raw] = await open();
    await raw.flush().then(raw.close);
    const opened = `open /dev/rdisk4 ${READ_WRITE_LOCKED}`;
    expect(calls).toEqual(['unmountDisk /dev/disk4', opened, 'F_NOCACHE', 'flush', 'close']);
  });

  test('to read, asks only for that right and unmounts nothing', async () => {
    const { open, calls } = mac();
    await open('read');
    const asked = 'authorize sys.openfile.readonly./dev/rdisk4';
    expect(calls.slice(0, 4)).toEqual([asked, '/bin/sync', 'authopen /dev/rdisk4 0', 'F_NOCACHE']);
  });

  test('leaves the drive mounted after a "no"', async () => {
    const { open, calls } = mac({ hooks: { authorize: vi.fn().mockThrow(declined()) } });
    await expect(open()).rejects.toThrow('Permission to use the drive was not given.');
    expect(calls).toHaveLength(1);
  });

  test.each([
    ['unmountDisk', 'EIO', 10, 'is in use: /Volumes/PHOTOS could not be unmounted'],
    ['authopen', 'EBUSY', 10, 'is in use'],
    ['authopen', 'ENXIO', 10, 'could not be opened'],
    ['authopen', 'EROFS', 1, 'is write-protected'],
    ['authopen', 'EPERM', 1, 'allow Removable Volumes'],
  ])('tries %s with %s %i times, and explains', async (call, code, times, message) => {
    const { open, calls } = mac({ hooks: { [call]: failing(code) } });
    await expect(open()).rejects.toThrow(message);
    expect(calls.filter((each) => each.startsWith(call))).toHaveLength(times);
  });

  test('does not unmount a drive that was swapped during the prompt', async () => {
    const { open, calls } = mac({ hooks: { authorize: (ids) => ids.disk4++ } });
    await expect(open()).rejects.toThrow('is no longer the drive that was chosen');
    expect(calls.join()).not.toMatch(/unmount|authopen/);
  });

  test.each([
    ['was swapped while it was opened', { open: (ids) => ids.disk4++ }],
    ['has another sector size than was planned for', { geometry: () => ({ size: 16 * GiB, sectorSize: 4096 }) }],
  ])('closes a drive that %s', async (_, hooks) => {
    const { open, calls } = mac({ hooks, root: true });
    await expect(open()).rejects.toThrow('is no longer the drive that was chosen');
    expect(calls.at(-1)).toBe('close');
  });

  test('notices that a drive has gone', async () => {
    const { open, ids } = mac();
    const [raw] = await open();
    expect(await raw.isPresent()).toBe(true);
    delete ids.disk4;
    expect(await raw.isPresent()).toBe(false);
  });

  test('ejects through diskutil, and names the way out if that fails', async () => {
    const { system, choose, calls } = mac({ hooks: { eject: failing('EBUSY') } });
    await expect(macAccess(system).eject(await choose('/dev/disk4'))).rejects.toThrow('Eject it in the Finder.');
    expect(calls).toEqual(['eject /dev/disk4']);
  });
});
