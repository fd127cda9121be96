import type { Disk } from '../../core/disk/disk';

/** Where a sector that is asked for really is, or undefined if it is nowhere: writes vanish and reads give zeros. */
type Mapping = (offset: number) => number | undefined;

function remapped(real: Disk, size: number, mapping: Mapping): Disk {
  const { sectorSize } = real;
  const eachRun = async (bytes: Buffer, offset: number, move: (part: Buffer, to?: number) => Promise<unknown>) => {
    for (let start = 0, end = 0; start < bytes.length; start = end) {
      const to = mapping(offset + start);
      do end += sectorSize - ((offset + end) % sectorSize);
      while (end < bytes.length && mapping(offset + end) === (to === undefined ? to : to + end - start));
      await move(bytes.subarray(start, end), to);
    }
  };
  return {
    size,
    sectorSize,
    read: (into, offset) =>
      eachRun(into, offset, async (part, to) => (to === undefined ? part.fill(0) : real.read(part, to))),
    write: (from, offset) => eachRun(from, offset, async (part, to) => to === undefined || real.write(part, to)),
    flush: () => real.flush(),
  };
}

/** A fake that claims `size`: addresses past its real end start again from the beginning. */
export const wrapping = (real: Disk, size: number) => remapped(real, size, (offset) => offset % real.size);

/** A fake that claims `size`: writes past its real end vanish. */
export const dropping = (real: Disk, size: number) =>
  remapped(real, size, (offset) => (offset < real.size ? offset : undefined));

/** A fake that claims `size`: everything past its real end shares its last `spareBytes`. */
export const crowding = (real: Disk, size: number, spareBytes: number) =>
  remapped(real, size, (offset) =>
    offset < real.size - spareBytes ? offset : real.size - spareBytes + (offset % spareBytes),
  );

/** Stores one bit wrong, and says nothing. */
export function corrupting(real: Disk, badOffset: number): Disk {
  return {
    ...remapped(real, real.size, (offset) => offset),
    write(from, offset) {
      const stored = Buffer.from(from);
      if (badOffset >= offset && badOffset < offset + from.length) stored[badOffset - offset] ^= 0x10;
      return real.write(stored, offset);
    },
  };
}

/** A controller that answers from its memory for the last `cacheBytes` written, which hides a fake from a hasty test. */
export function caching(disk: Disk, cacheBytes: number): Disk {
  const recent: { offset: number; bytes: Buffer }[] = [];
  let held = 0;
  return {
    ...remapped(disk, disk.size, (offset) => offset),
    async read(into, offset) {
      await disk.read(into, offset);
      for (const { offset: at, bytes } of recent) {
        if (at < offset + into.length && at + bytes.length > offset) {
          bytes.copy(into, Math.max(at - offset, 0), Math.max(offset - at, 0));
        }
      }
    },
    write(from, offset) {
      recent.push({ offset, bytes: Buffer.from(from) });
      for (held += from.length; held > cacheBytes; ) held -= recent.shift()?.bytes.length ?? 0;
      return disk.write(from, offset);
    },
  };
}
