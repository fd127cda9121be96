import { realpathSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { codeOf } from '../../base/errors';
import type { Trace } from '../adapter';
import { isWithin } from '../posix/paths';
import { deviceAt, type Mount, mountAt } from './mounts';
import type { Sysfs } from './sysfs';

/** File systems that lie on no drive of this computer. Any other without a device is a riddle. */
const DISKLESS = new RegExp(
  `^(${[
    'tmpfs|ramfs|rootfs|devtmpfs|devpts|proc|sysfs|cgroup2?|autofs|efivarfs|mqueue|hugetlbfs|nsfs',
    'nfs4?|cifs|smb3|9p|virtiofs|vboxsf|ceph|afs|fuse\\.(sshfs|rclone|gvfsd-fuse|vmhgfs-fuse)',
  ].join('|')})$`,
);

/** Follows files, mounts and devices down to the drives, and notes each device and file on the way. */
export class Tracer implements Trace {
  readonly places = new Set<string>();
  complete = true;
  private readonly finished = new Set<Mount>();
  private readonly underWay = new Set<Mount>();

  constructor(
    private readonly sysfs: Sysfs,
    private readonly mounts: readonly Mount[],
  ) {}

  /** A path that the user or the app gave. One that does not exist counts as its nearest folder. */
  tree(path: string): this {
    const real = this.resolve(resolve(path));
    if (real === undefined) return dirname(path) === path ? this : this.nearest(dirname(resolve(path)));
    for (const mount of this.mounts) {
      if (isWithin(mount.point, real)) this.mount(mount);
    }
    return this.file(real);
  }

  /** A path that the kernel gave. It may date from the initrd and mean nothing now. */
  file(path: string): this {
    const device = deviceAt(this.sysfs, path);
    if (device) return this.device(device);
    const kept = path.replace(/ \(deleted\)$/, '');
    const real = this.resolve(kept === path ? path : dirname(kept));
    const mount = real === undefined ? undefined : mountAt(this.mounts, real);
    this.places.add(placeOfFile(this.sysfs, path));
    return mount ? this.mount(mount) : this.lose();
  }

  mount(mount: Mount): this {
    // A mount cannot lie on itself: the path that led back here named something else when it was used.
    if (this.underWay.has(mount)) return this.lose();
    if (this.finished.has(mount)) return this;
    this.underWay.add(mount);
    if (mount.devices.length > 0) for (const name of mount.devices) this.device(name);
    else if (!DISKLESS.test(mount.type)) {
      const layers = layersOf(mount);
      for (const layer of layers) this.file(layer);
      if (layers.length === 0) this.lose();
    }
    this.underWay.delete(mount);
    this.finished.add(mount);
    return this;
  }

  device(name: string): this {
    if (this.places.has(name)) return this;
    this.places.add(name);
    for (const lower of [this.sysfs.diskOf(name), ...this.sysfs.related(name, 'slaves')]) this.device(lower);
    const backing = this.sysfs.backingFile(name);
    return backing ? this.file(backing) : this;
  }

  private nearest(folder: string): this {
    return this.resolve(folder) === undefined && folder !== '/' ? this.nearest(dirname(folder)) : this.file(folder);
  }

  private lose(): this {
    this.complete = false;
    return this;
  }

  private resolve(path: string): string | undefined {
    if (!path.startsWith('/')) return undefined;
    try {
      return join('/', realpathSync.native(join(this.sysfs.root, path)).slice(this.sysfs.root.length));
    } catch (error) {
      // A folder that is closed to this user is there all the same, and the mount table says on what.
      return codeOf(error) === 'EACCES' ? path : undefined;
    }
  }
}

/** The same for every name of a file, so that a loop device is known by what is behind it. */
export function placeOfFile(sysfs: Sysfs, path: string): string {
  try {
    const { dev, ino } = statSync(join(sysfs.root, path), { bigint: true });
    return `file ${dev} ${ino}`;
  } catch {
    return `file ${path}`;
  }
}

/** The folders or files that a stacked file system (overlay, eCryptfs, most of FUSE) keeps its data in. */
function layersOf({ type, source, options }: Mount): string[] {
  // A node such as /dev/fuse or /dev/root does not say where the data is.
  if (type !== 'overlay') return /^\/(?!dev\/)/.test(source) ? [source] : [];
  return options.flatMap((option) => /^(?:lower|upper|data)dir\+?=(.*)/.exec(option)?.[1]?.split(/:+/) ?? []);
}
