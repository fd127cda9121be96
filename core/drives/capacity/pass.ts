import { startPhase, type Task } from '../../base/progress';
import { KiB, MiB } from '../../base/sizes';
import { withAlignedBuffers } from '../../disk/aligned-buffer';
import type { Disk } from '../../disk/disk';
import { emptyTally, Pattern, type Tally } from './pattern';

export const PROBE_BYTES = 4 * KiB;
const CHUNK_BYTES = 4 * MiB;

export interface Pass {
  head: Tally;
  /** Of the head and the probes together. */
  all: Tally;
  writeBytesPerSecond: number;
  readBytesPerSecond: number;
}

/**
 * Writes a probe at each of the ascending offsets and then the drive's first `headBytes`, and reads all of it back.
 * Probes go from the top down and the head last, so where addresses wrap, the lower one keeps its
 * data and the higher one is found wrong. The head also pushes the probes out of the drive's own cache.
 */
export function runPass(disk: Disk, headBytes: number, probes: readonly number[], task: Task): Promise<Pass> {
  const pattern = new Pattern(disk.sectorSize);
  const meter = startPhase(task, 'testing', 2 * (headBytes + probes.length * PROBE_BYTES));

  return withAlignedBuffers(2, CHUNK_BYTES, async (buffers) => {
    const part = (index: number, size: number): Buffer => (buffers[index % 2] as Buffer).subarray(0, size);
    const filled = (into: Buffer, offset: number): Buffer => {
      pattern.at(offset, into.length).copy(into);
      return into;
    };
    const chunks = Math.ceil(headBytes / CHUNK_BYTES);
    const chunk = (index: number): [Buffer, number] => [
      part(index, headBytes - index * CHUNK_BYTES),
      index * CHUNK_BYTES,
    ];

    for (const offset of [...probes].reverse()) {
      await disk.write(filled(part(0, PROBE_BYTES), offset), offset);
      meter(PROBE_BYTES);
    }
    await disk.flush();

    // One chunk is made or checked while another is on the bus, so that the speed is the drive's.
    const writeBytesPerSecond = await speedOf(headBytes, async () => {
      filled(...chunk(0));
      for (let index = 0; index < chunks; index++) {
        const writing = disk.write(...chunk(index));
        if (index + 1 < chunks) filled(...chunk(index + 1));
        await writing;
        meter(chunk(index)[0].length);
      }
      await disk.flush();
    });

    const head = emptyTally();
    const readBytesPerSecond = await speedOf(headBytes, async () => {
      await disk.read(...chunk(0));
      for (let index = 0; index < chunks; index++) {
        const reading = index + 1 < chunks ? disk.read(...chunk(index + 1)) : undefined;
        pattern.check(...chunk(index), head);
        await reading;
        meter(chunk(index)[0].length);
      }
    });

    const all = { ...head };
    for (const offset of probes) {
      await disk.read(part(0, PROBE_BYTES), offset);
      pattern.check(part(0, PROBE_BYTES), offset, all);
      meter(PROBE_BYTES);
    }
    return { head, all, writeBytesPerSecond, readBytesPerSecond };
  });
}

async function speedOf(bytes: number, work: () => Promise<void>): Promise<number> {
  const start = performance.now();
  await work();
  return Math.round((bytes * 1000) / Math.max(performance.now() - start, 0.001));
}
