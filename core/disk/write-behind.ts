import { MiB } from '../base/sizes';

const FLUSH_EVERY_BYTES = 32 * MiB;

/** Writes go on during a slow flush, until they are this far ahead of it. */
const MAX_AHEAD_BYTES = 256 * MiB;

/**
 * Empties a cache while the writing goes on. Left alone, a large cache would keep all of its work for the last flush.
 * An OS reports lost writes only once, so after one flush has failed, every later one does.
 */
export class WriteBehind {
  private unflushedBytes = 0;
  private isFlushing = false;
  private flushing: Promise<void> = Promise.resolve();

  constructor(private readonly flushCache: () => Promise<void>) {}

  /** To be called after each write. */
  async wrote(bytes: number): Promise<void> {
    this.unflushedBytes += bytes;
    const limit = this.isFlushing ? MAX_AHEAD_BYTES : FLUSH_EVERY_BYTES;
    if (this.unflushedBytes >= limit) await this.startFlush();
  }

  async flush(): Promise<void> {
    await this.startFlush();
    await this.flushing;
  }

  private async startFlush(): Promise<void> {
    await this.flushing;
    this.unflushedBytes = 0;
    this.isFlushing = true;
    this.flushing = this.flushing.then(this.flushCache).finally(() => {
      this.isFlushing = false;
    });
    this.flushing.catch(() => {}); // The next flush reports it.
  }
}
