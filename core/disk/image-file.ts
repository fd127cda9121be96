import type { FileHandle } from 'node:fs/promises';
import { Failure } from '../base/errors';
import { coded } from '../base/finding';
import { MiB } from '../base/sizes';
import { checkRange, type Disk } from './disk';
import { causeOf } from './host-file';

/** Left alone, the OS would hold gigabytes in its cache and write them all at the final flush. */
const WRITE_BEHIND_BYTES = 32 * MiB;

/** Writes go on during a slow flush, until they are this far ahead of it. */
const MAX_AHEAD_BYTES = 256 * MiB;

export class ImageFile implements Disk {
  private unflushedBytes = 0;
  private isFlushing = false;
  private flushing: Promise<void> = Promise.resolve();

  constructor(
    private readonly file: FileHandle,
    private readonly name: string,
    public size: number,
    public sectorSize: number,
    private readonly afterFlush?: () => Promise<void>,
  ) {}

  async read(into: Buffer, offset: number): Promise<void> {
    checkRange(this, offset, into.length);
    for (let done = 0; done < into.length; ) {
      const { bytesRead } = await this.explain('read', this.file.read(into, done, into.length - done, offset + done));
      if (bytesRead === 0) throw new Failure(`${this.name} was cut short while it was being read.`);
      done += bytesRead;
    }
  }

  async write(from: Buffer, offset: number): Promise<void> {
    checkRange(this, offset, from.length);
    for (let done = 0; done < from.length; ) {
      done += (await this.explain('written', this.file.write(from, done, from.length - done, offset + done)))
        .bytesWritten;
    }
    this.unflushedBytes += from.length;
    if (this.unflushedBytes >= (this.isFlushing ? MAX_AHEAD_BYTES : WRITE_BEHIND_BYTES)) await this.flushBehind();
  }

  async flush(): Promise<void> {
    await this.flushBehind();
    await this.flushing;
  }

  async resize(size: number): Promise<void> {
    await this.explain('written', this.file.truncate(size));
    this.size = size;
  }

  close(): Promise<void> {
    return this.file.close();
  }

  private async flushBehind(): Promise<void> {
    await this.flushing;
    this.unflushedBytes = 0;
    this.isFlushing = true;
    this.flushing = this.explain('written', this.file.datasync().then(this.afterFlush)).finally(() => {
      this.isFlushing = false;
    });
    this.flushing.catch(() => {}); // The next flush reports it.
  }

  private explain<T>(verb: string, call: Promise<T>): Promise<T> {
    return call.catch((error) => {
      throw new Failure(
        coded('image-error', `${this.name} could not be ${verb}: ${causeOf(error)}.`, { path: this.name }),
      );
    });
  }
}
