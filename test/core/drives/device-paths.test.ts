import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { isDevicePath } from '../../../core/drives/list';
import { scratch } from '../../rigs/scratch';

test.each([
  ...['/dev/sdzz', '/dev/disk/by-id/usb-gone', '//dev/sdzz', '/tmp/../dev/sdzz', '/Dev/sdz', '/devsdz', 'dev/sdz'],
  ...['sdz1', 'mmcblk9', 'nvme9n1', '/dev/rdisk9', 'E:', 'e:\\', '\\\\.\\E:', '\\.\\PhysicalDrive2', 'PhysicalDrive2'],
])('%s is meant as a drive, and never becomes an image', (path) => expect(isDevicePath(path)).toBe(true));

test.each(['sdb.img', './sdz', 'disk1', 'dev/stick.img', '/dev/shm/stick.img', 'E:\\stick.img', '\\\\nas\\a\\b.img'])(
  '%s is an image',
  (path) => expect(isDevicePath(path)).toBe(false),
);

test('a link to a drive that has been unplugged is meant as a drive', () => {
  const link = join(scratch(), 'my-stick');
  symlinkSync('/dev/sdzz', link);
  expect(isDevicePath(link)).toBe(true);
});
