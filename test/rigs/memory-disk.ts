import { checkRange, type Disk } from '../../core/disk/disk';

const PAGE = 4096;

/** A sparse disk of any size that insists on whole-sector writes and logs each write and flush. */
export class MemoryDisk implements Disk {
  readonly log: ({ offset: number; bytes: Buffer } | 'flush')[] = [];
  private pages = new Map<number, Buffer>();

  constructor(
    readonly size: number,
    readonly sectorSize = 512,
  ) {}

  async read(into: Buffer, offset: number) {
    checkRange(this, offset, into.length);
    into.fill(0);
    for (let page = Math.floor(offset / PAGE); page * PAGE < offset + into.length; page++) {
      const at = page * PAGE - offset;
      this.pages.get(page)?.copy(into, Math.max(at, 0), Math.max(-at, 0));
    }
  }

  async write(from: Buffer, offset: number) {
    checkRange(this, offset, from.length);
    if (offset % this.sectorSize || from.length % this.sectorSize) throw new Error(`Unaligned write at ${offset}.`);
    this.log.push({ offset, bytes: Buffer.from(from) });
    for (let page = Math.floor(offset / PAGE); page * PAGE < offset + from.length; page++) {
      const at = page * PAGE - offset;
      const bytes = Buffer.alloc(PAGE);
      this.pages.get(page)?.copy(bytes);
      from.copy(bytes, Math.max(-at, 0), Math.max(at, 0));
      this.pages.set(page, bytes);
    }
  }

  async flush() {
    this.log.push('flush');
  }

  /** The pages that have been written, by their offsets. The rest is zeros. */
  written() {
    return Array.from(this.pages, ([page, bytes]) => [page * PAGE, bytes] as const);
  }

  /** A copy with an empty log. Replaying part of another copy's log onto it gives the state after a power cut. */
  clone() {
    const copy = new MemoryDisk(this.size, this.sectorSize);
    copy.pages = new Map(this.pages);
    return copy;
  }
}
