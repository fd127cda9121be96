import { fdatasync, fstatSync } from 'node:fs';
import { promisify } from 'node:util';
import { type DescriptorCalls, descriptorCalls } from '../posix/descriptor';
import { blockingLibcFunction } from '../posix/libc';
import { lock, unlock } from '../posix/lock';
import { deviceNumber, Sysfs } from './sysfs';

const UMOUNT_NOFOLLOW = 8;
const BLKRRPART = 0x125f;
const CDROMEJECT = 0x5309;

/** The system calls that taking a drive needs. */
export interface LinuxSystem extends DescriptorCalls {
  sysfs: Sysfs;
  isRoot: boolean;
  /** `major:minor` of an open device. */
  numberOf(descriptor: number): string;
  unmount(point: string): Promise<void>;
  syncFileSystem(descriptor: number): Promise<void>;
  flush(descriptor: number): Promise<void>;
  lock(descriptor: number): void;
  unlock(descriptor: number): void;
  rereadTable(descriptor: number): Promise<void>;
  eject(descriptor: number): Promise<void>;
}

const umount2 = blockingLibcFunction('int umount2(const char *target, int flags)');
const ioctl = blockingLibcFunction('int ioctl(int descriptor, unsigned long request, void *argument)');

export const linuxSystem: LinuxSystem = {
  ...descriptorCalls,
  sysfs: new Sysfs(),
  isRoot: process.geteuid?.() === 0,
  numberOf: (descriptor) => deviceNumber(fstatSync(descriptor, { bigint: true }).rdev),
  // Never lazily: that would hide a file system that is still being written.
  unmount: (point) => umount2(point, UMOUNT_NOFOLLOW),
  syncFileSystem: blockingLibcFunction('int syncfs(int descriptor)'),
  flush: promisify(fdatasync),
  lock,
  unlock,
  rereadTable: (descriptor) => ioctl(descriptor, BLKRRPART, null),
  eject: (descriptor) => ioctl(descriptor, CDROMEJECT, null),
};
