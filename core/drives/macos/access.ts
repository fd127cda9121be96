import { codeOf, Failure, messageOf, Refusal, throwIfCancelled } from '../../base/errors';
import { coded } from '../../base/finding';
import type { Access, RawDrive } from '../adapter';
import type { AccessMode, Drive } from '../drive';
import { checkIdentity } from '../identity';
import { holdWith } from '../program';
import { busy, notOpened, writeProtected } from '../refusals';
import { RETRY, retrying, systemError } from '../retry';
import { DISKUTIL, readIdentities } from './registry';
import type { MacSystem } from './system';

const O_RDONLY = 0;
const O_RDWR = 2;
const O_EXLOCK = 0x20;

type Opener = (path: string, flags: number, signal?: AbortSignal) => Promise<number>;

/** The raw node is not cached, and many times faster for it. */
const rawNodeOf = ({ path }: Drive): string => path.replace('/dev/disk', '/dev/rdisk');

export function macAccess(system: MacSystem): Access {
  return {
    open(drives, mode, signal) {
      const nodes = drives.map(rawNodeOf);
      if (nodes.every((node) => system.mayOpen(node, mode !== 'read'))) {
        return drives.map((drive) => takeDrive(system, drive, mode, (path, flags) => system.open(path, flags), signal));
      }
      // The question comes first, so that a "no" leaves the drives mounted.
      const right = `sys.openfile.${mode === 'read' ? 'readonly' : 'readwrite'}`;
      const consent = system.authorize(nodes.map((node) => `${right}.${node}`));
      const taken = drives.map(async (drive) => takeDrive(system, drive, mode, (await consent).open, signal));
      Promise.allSettled(taken)
        .then(async () => (await consent).free())
        .catch(() => {});
      return taken;
    },

    async eject({ path }) {
      await system.run(DISKUTIL, ['eject', path]).catch((error) => {
        throw new Failure(
          coded('not-ejected', `${path} could not be ejected (${messageOf(error)}). Eject it in the Finder.`, { path }),
        );
      });
    },

    keepAwake: () => holdWith('/usr/bin/caffeinate', ['-i']),
  };
}

async function takeDrive(
  system: MacSystem,
  drive: Drive,
  mode: AccessMode,
  open: Opener,
  signal: AbortSignal | undefined,
): Promise<RawDrive> {
  const identity = async (): Promise<string | undefined> => (await readIdentities(system)).get(drive.path);
  let descriptor: number | undefined;
  try {
    const attempt = async (): Promise<number> => {
      throwIfCancelled(signal);
      checkIdentity(drive, await identity());
      // What is read past the cache must include what the user has just copied to the drive.
      await (mode === 'read' ? system.run('/bin/sync', []) : unmount(system, drive));
      return open(rawNodeOf(drive), mode === 'read' ? O_RDONLY : O_RDWR | O_EXLOCK, signal);
    };
    descriptor = await retrying(RETRY.macosTake, attempt, system.pause);
    const { size, sectorSize } = system.geometry(descriptor);
    checkIdentity(drive, size === drive.size && sectorSize === drive.sectorSize ? await identity() : 'another');
    system.bypassCache(descriptor);
  } catch (error) {
    if (descriptor !== undefined) await system.close(descriptor);
    throwIfCancelled(signal);
    checkIdentity(drive, await identity());
    throw explain(drive, error);
  }

  const handle = descriptor;
  return {
    read: (into, offset) => system.read(handle, into, offset),
    write: (from, offset) => system.write(handle, from, offset),
    flush: () => system.flush(handle),
    isPresent: async () => (await identity()) === drive.identity,
    // On the last close, macOS reads the table again and mounts what it finds.
    close: () => system.close(handle),
  };
}

/** Never by force: a volume with open files stays, and the drive is refused. */
async function unmount(system: MacSystem, { path }: Drive): Promise<void> {
  await system.run(DISKUTIL, ['unmountDisk', path]).catch((error) => {
    throw systemError('EBUSY', messageOf(error));
  });
}

function explain({ path, mounts }: Drive, error: unknown): Error {
  if (error instanceof Refusal) return error;
  const code = codeOf(error);
  if (code === 'EBUSY' || code === 'EAGAIN') return busy(path, mounts.join(' or ') || undefined);
  if (code === 'EROFS' || code === 'EACCES') return writeProtected(path);
  if (code !== 'EPERM') return notOpened(path, error);
  return new Refusal(
    coded(
      'access-denied',
      `macOS did not let Bootproof open ${path}. In System Settings, under Privacy & Security, Files & Folders, ` +
        'allow Removable Volumes for this app or terminal.',
      { path },
    ),
  );
}
