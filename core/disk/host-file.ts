import type { Stats } from 'node:fs';
import { promisify } from 'node:util';
import { codeOf, Failure, messageOf, Refusal } from '../base/errors';
import { coded } from '../base/finding';
import { KiB } from '../base/sizes';
import type { Content, OpenContent } from './content';
import { checkRange } from './disk';
import { hostFs } from './host-fs';

const readInPool = promisify(hostFs.read);

/** Below this, a trip to the thread pool costs more than the read itself. */
const INLINE_READ_BYTES = 256 * KiB;

const CAUSES: Record<string, string> = {
  ENOENT: 'it was not found',
  ENOTDIR: 'a part of its path is not a folder',
  EACCES: 'you lack the permission',
  EPERM: 'you lack the permission',
  EISDIR: 'it is a folder',
  ELOOP: 'it is a link that leads back to itself',
  ENAMETOOLONG: 'its name is too long',
  ENOSPC: 'the disk is full',
  EDQUOT: 'your disk quota is used up',
  EFBIG: 'the file system cannot hold a file this large',
  EROFS: 'the file system is read-only',
  EIO: 'the disk reported an I/O error',
};

/** A file system error in words, to follow a colon. */
export function causeOf(error: unknown): string {
  return CAUSES[codeOf(error) ?? ''] ?? messageOf(error);
}

/** A file on this computer. Reading it fails if it is no longer the file that was planned. */
export function hostFile(path: string, planned: Stats = statFile(path)): Content {
  return new HostFile(path, planned.size, planned.mtimeMs);
}

function statFile(path: string): Stats {
  let stats: Stats;
  try {
    stats = hostFs.statSync(path);
  } catch (error) {
    throw new Refusal(coded('unreadable', `${path} cannot be read: ${causeOf(error)}.`, { path }));
  }
  if (!stats.isFile()) throw new Refusal(`${path} is ${stats.isDirectory() ? 'a folder, ' : ''}not an ordinary file.`);
  return stats;
}

// A class, because a plan may hold a hundred thousand of these.
class HostFile implements Content {
  constructor(
    readonly name: string,
    readonly size: number,
    private readonly modifiedMs: number,
  ) {}

  get modified(): Date {
    return new Date(this.modifiedMs);
  }

  async open(): Promise<OpenContent> {
    let fd: number;
    try {
      fd = hostFs.openSync(this.name, 'r');
    } catch (error) {
      throw new Refusal(coded('unreadable', `${this.name} cannot be read: ${causeOf(error)}.`, { path: this.name }));
    }
    return { size: this.size, read: (into, offset) => this.read(fd, into, offset), close: async () => this.close(fd) };
  }

  private async read(fd: number, into: Buffer, offset: number): Promise<void> {
    checkRange(this, offset, into.length);
    for (let done = 0; done < into.length; ) {
      const rest = into.length - done;
      let count: number;
      try {
        count =
          rest < INLINE_READ_BYTES
            ? hostFs.readSync(fd, into, done, rest, offset + done)
            : (await readInPool(fd, into, done, rest, offset + done)).bytesRead;
      } catch (error) {
        throw new Failure(
          coded('unreadable', `${this.name} could not be read: ${causeOf(error)}.`, { path: this.name }),
        );
      }
      if (count === 0) throw this.changed();
      done += count;
    }
  }

  private close(fd: number): void {
    const now = hostFs.fstatSync(fd);
    hostFs.closeSync(fd);
    if (now.size !== this.size || now.mtimeMs !== this.modifiedMs) throw this.changed();
  }

  private changed(): Failure {
    return new Failure(
      coded(
        'source-changed',
        `${this.name} changed while it was being read. Wait until it is complete, then try again.`,
        { path: this.name },
      ),
    );
  }
}
