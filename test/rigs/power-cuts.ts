import type { MemoryDisk } from './memory-disk';
import { seededBytes } from './tools';

type Write = { offset: number; bytes: Buffer };

async function withWrites(disk: MemoryDisk, writes: Write[]) {
  const copy = disk.clone();
  for (const { offset, bytes } of writes) await copy.write(bytes, offset);
  return copy;
}

/**
 * Every state in which a power cut could leave `before` while the writes of `log` were made: after each write
 * in turn, and `shuffles` times between two flushes with a seeded half of the sectors lost.
 */
export async function* powerCuts(before: MemoryDisk, log: MemoryDisk['log'], shuffles: number) {
  const { sectorSize } = before;
  let flushed = before;
  let pending: Write[] = [];
  for (const [index, item] of log.entries()) {
    if (item !== 'flush') {
      pending.push(item);
      yield { name: `after write ${index}`, disk: await withWrites(flushed, pending) };
      continue;
    }
    const sectors = pending.flatMap(({ offset, bytes }) =>
      Array.from({ length: bytes.length / sectorSize }, (_, sector) => ({
        offset: offset + sector * sectorSize,
        bytes: bytes.subarray(sector * sectorSize, (sector + 1) * sectorSize),
      })),
    );
    for (let shuffle = 0; shuffle < shuffles && sectors.length > 1; shuffle++) {
      const luck = seededBytes(sectors.length, `${index} ${shuffle}`);
      const arrived = sectors.filter((_, sector) => luck.readUInt8(sector) < 128);
      yield { name: `shuffle ${shuffle} before flush ${index}`, disk: await withWrites(flushed, arrived) };
    }
    flushed = await withWrites(flushed, pending);
    pending = [];
  }
}
