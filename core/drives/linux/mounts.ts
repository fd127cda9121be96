import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { isWithin } from '../posix/paths';
import { nameOfPath, type Sysfs } from './sysfs';

export interface Mount {
  point: string;
  type: string;
  source: string;
  /** The file system's own options, such as `lowerdir=...`. */
  options: string[];
  /** The block devices that it is mounted from, by the kernel's names. */
  devices: string[];
}

/** Oldest first. Without this table nothing can be guarded, so an error in reading it is passed on. */
export function readMounts(sysfs: Sysfs): Mount[] {
  return linesOf(join(sysfs.root, 'proc/self/mountinfo')).map((line) => {
    const fields = line.split(' ');
    const [, , number = '', , point = ''] = fields;
    const [type = '', escaped = '', options = ''] = fields.slice(fields.indexOf('-') + 1);
    const source = unescaped(escaped);
    // btrfs and FUSE report a device number of their own, and bcachefs joins its devices with colons.
    const named = source.split(/:(?=\/dev\/)/).flatMap((path) => deviceAt(sysfs, path) ?? []);
    const direct = [sysfs.nameOf(number) ?? [], named].flat();
    const devices = [...new Set([...direct, ...direct.flatMap((name) => sysfs.btrfsMembers(name))])];
    return { point: unescaped(point), type, source, options: options.split(',').map(unescaped), devices };
  });
}

/** The devices and files that are swapped to. */
export function readSwaps(sysfs: Sysfs): string[] {
  const table = join(sysfs.root, 'proc/swaps');
  if (!existsSync(table)) return [];
  return linesOf(table)
    .slice(1)
    .map((line) => unescaped(line.split(/\s/)[0] ?? ''));
}

/** The mount that shows at a resolved path: the deepest, and of those the newest. */
export function mountAt(mounts: readonly Mount[], path: string): Mount | undefined {
  let found: Mount | undefined;
  for (const mount of mounts) {
    if (isWithin(path, mount.point) && mount.point.length >= (found?.point.length ?? 0)) found = mount;
  }
  return found;
}

export function mountsOfDisk(sysfs: Sysfs, mounts: readonly Mount[], disk: string): Mount[] {
  const parts = sysfs.withPartitions(disk);
  return mounts.filter(({ devices }) => devices.some((name) => parts.includes(name)));
}

/** The kernel's name for a path under /dev, which may be a link such as /dev/mapper/root. */
export function deviceAt(sysfs: Sysfs, path: string): string | undefined {
  if (!path.startsWith('/dev/')) return undefined;
  const node = join(sysfs.root, path);
  const name = nameOfPath(existsSync(node) ? realpathSync(node).slice(sysfs.root.replace(/\/$/, '').length) : path);
  if (name && sysfs.has(name)) return name;
  // Without udev, /dev/mapper holds nodes instead of links.
  return sysfs.names().find((mapped) => path === `/dev/mapper/${sysfs.attribute(mapped, 'dm/name')}`);
}

function linesOf(file: string): string[] {
  return readFileSync(file, 'utf8').split('\n').filter(Boolean);
}

function unescaped(field: string): string {
  return field.replace(/\\([0-7]{3})/g, (_, octal) => String.fromCharCode(Number.parseInt(octal, 8)));
}
