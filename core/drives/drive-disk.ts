import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, Failure, messageOf } from '../base/errors';
import { coded } from '../base/finding';
import { formatSize, KiB, MiB, roundDown, roundUp } from '../base/sizes';
import { isAligned, withAlignedBuffers } from '../disk/aligned-buffer';
import { checkRange, type Disk, type UsbIdentity } from '../disk/disk';
import { WriteBehind } from '../disk/write-behind';
import type { RawDrive } from './adapter';
import { currentAdapter } from './current-adapter';
import type { AccessMode, Drive } from './drive';
import { writeProtected } from './refusals';
import { RETRY, retrying, systemError } from './retry';
import { Watchdog } from './watchdog';

/** Small enough that the slowest stick finishes one well within the watchdog's patience. */
const MAX_REQUEST_BYTES = 8 * MiB;
const SMALL_BOUNCE_BYTES = 64 * KiB;
const LARGE_BOUNCE_BYTES = 4 * MiB;
/** Each bounce buffer reserves address space, so a crowd of small reads shares a few. */
const BOUNCE_LANES = 4;
/** The requests to an unplugged drive fail a moment before the OS drops it from its list. */
const UNPLUG_NOTICE_MS = 500;

/** A raw drive as a `Disk`: any buffer, any read, and errors in plain words. */
export class DriveDisk implements Disk {
  readonly size: number;
  readonly sectorSize: number;
  private readonly path: string;
  private readonly watchdog: Watchdog;
  private readonly lanes: Promise<unknown>[] = Array(BOUNCE_LANES).fill(Promise.resolve());
  private readonly listening = new AbortController();
  private readonly behind: WriteBehind | undefined;
  private closing: Promise<void> | undefined;

  constructor(
    private readonly raw: RawDrive,
    drive: Pick<Drive, 'path' | 'size' | 'sectorSize'>,
    private readonly mode: AccessMode,
  ) {
    this.size = drive.size;
    this.sectorSize = drive.sectorSize;
    this.path = drive.path;
    this.watchdog = new Watchdog(drive.path);
    this.behind = raw.flushesBesideWrites ? new WriteBehind(() => this.flushCache()) : undefined;
  }

  async read(into: Buffer, offset: number): Promise<void> {
    checkRange(this, offset, into.length);
    const direct = isAligned(into) && offset % this.sectorSize === 0 ? roundDown(into.length, this.sectorSize) : 0;
    await this.transfer('read', into.subarray(0, direct), offset);
    if (direct === into.length) return;
    const start = roundDown(offset + direct, this.sectorSize);
    await this.bounce(start, roundUp(offset + into.length, this.sectorSize), async (part, at) => {
      await this.transfer('read', part, at);
      part.copy(into, Math.max(at - offset, 0), Math.max(offset - at, 0));
    });
  }

  async write(from: Buffer, offset: number): Promise<void> {
    if (this.mode === 'read') throw new Error(`${this.path} is open for reading only.`);
    if (offset % this.sectorSize || from.length % this.sectorSize) throw new Error('A write must be whole sectors.');
    checkRange(this, offset, from.length);
    if (isAligned(from)) {
      await this.transfer('write', from, offset);
    } else {
      await this.bounce(offset, offset + from.length, (part, at) => {
        from.copy(part, 0, at - offset);
        return this.transfer('write', part, at);
      });
    }
    await this.behind?.wrote(from.length);
  }

  async flush(): Promise<void> {
    if (this.mode === 'read') return;
    await (this.behind ? this.behind.flush() : this.flushCache());
  }

  usbIdentity(): Promise<UsbIdentity | undefined> {
    return currentAdapter()
      .usbIdentity(this.path)
      .catch(() => undefined);
  }

  giveUpOn(signal: AbortSignal): void {
    const cancel = (): void => this.watchdog.cancel();
    if (signal.aborted) cancel();
    signal.addEventListener('abort', cancel, { signal: this.listening.signal });
  }

  /** A drive that hangs is closed when the OS lets go of it: a descriptor that closed sooner could be reused. */
  close(): Promise<void> {
    this.closing ??= this.watchdog.last(() => this.raw.close()).finally(() => this.listening.abort());
    return this.closing;
  }

  private flushCache(): Promise<void> {
    return this.request('while its cache was flushed', async () => {
      await this.raw.flush().catch((error) => {
        // A drive without a cache has nothing to flush, and some say so.
        if (codeOf(error) !== 'ENOTSUP' && codeOf(error) !== 'ENOTTY') throw error;
      });
      // With nothing to flush to, a flush can succeed.
      if (!(await this.raw.isPresent())) throw systemError('ENODEV', 'no such device');
    });
  }

  private bounce(start: number, end: number, move: (part: Buffer, at: number) => Promise<void>): Promise<void> {
    const size = end - start <= SMALL_BOUNCE_BYTES ? SMALL_BOUNCE_BYTES : LARGE_BOUNCE_BYTES;
    const done = (this.lanes.shift() as Promise<unknown>).then(() =>
      withAlignedBuffers(1, size, async ([buffer]) => {
        for (let at = start; at < end; at += size) await move((buffer as Buffer).subarray(0, end - at), at);
      }),
    );
    this.lanes.push(done.catch(() => {}));
    return done;
  }

  private async transfer(way: 'read' | 'write', bytes: Buffer, offset: number): Promise<void> {
    for (let done = 0; done < bytes.length; ) {
      const part = bytes.subarray(done, done + MAX_REQUEST_BYTES);
      const at = offset + done;
      done += await this.request(`on a ${way} at ${formatSize(at)}`, async () => {
        const count = await this.raw[way](part, at);
        if (count === 0) throw systemError('ENOSPC', 'no bytes were moved');
        return count;
      });
    }
  }

  private async request<T>(when: string, call: () => Promise<T>): Promise<T> {
    if (this.closing) throw new Failure(`${this.path} has been closed.`);
    return this.watchdog.watch(() =>
      retrying(RETRY.transfer, call).catch(async (error) => {
        throw await this.explain(error, when);
      }),
    );
  }

  private async explain(error: unknown, when: string): Promise<Failure> {
    const { path, raw } = this;
    const code = codeOf(error);
    const gone = !(await raw.isPresent()) || !(await sleep(UNPLUG_NOTICE_MS).then(() => raw.isPresent()));
    if (gone || code === 'ENODEV' || code === 'ENOMEDIUM')
      return new Failure(coded('unplugged', `${path} was unplugged.`, { path }));
    if (code === 'EROFS') return new Failure(coded('write-protected', writeProtected(path).message, { path }));
    if (code === 'EACCES' && raw.deniedAdvice) {
      return new Failure(
        coded('access-denied', `The system denied access to ${path} ${when}. ${raw.deniedAdvice}`, { path }),
      );
    }
    let cause = `an error (${messageOf(error)})`;
    if (code === 'EIO') cause = 'an I/O error';
    if (code === 'ENOSPC') cause = 'no room';
    return new Failure(
      coded(
        'drive-error',
        `${path} reported ${cause} ${when}. It may be worn out or fake: try another port or drive.`,
        { path },
        ['test-drive'],
      ),
    );
  }
}
