import type { FileHandle } from 'node:fs/promises';
import { Failure } from '../base/errors';
import { coded } from '../base/finding';
import { checkRange, type Disk } from './disk';
import { causeOf } from './host-file';
import { WriteBehind } from './write-behind';

export class ImageFile implements Disk {
  private readonly behind = new WriteBehind(() => this.explain('written', this.file.datasync().then(this.afterFlush)));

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
    await this.behind.wrote(from.length);
  }

  flush(): Promise<void> {
    return this.behind.flush();
  }

  async resize(size: number): Promise<void> {
    await this.explain('written', this.file.truncate(size));
    this.size = size;
  }

  close(): Promise<void> {
    return this.file.close();
  }

  private explain<T>(verb: string, call: Promise<T>): Promise<T> {
    return call.catch((error) => {
      throw new Failure(
        coded('image-error', `${this.name} could not be ${verb}: ${causeOf(error)}.`, { path: this.name }),
      );
    });
  }
}
