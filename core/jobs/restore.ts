import { randomInt } from 'node:crypto';
import { Refusal } from '../base/errors';
import { startPhase, type Task } from '../base/progress';
import { formatSize, MiB, roundDown, sum } from '../base/sizes';
import { contentOfBytes } from '../disk/content';
import type { Geometry } from '../disk/disk';
import type { Extent } from '../disk/extent';
import { layOutFat, smallestFatSize } from '../formats/fat/layout';
import { labelProblem, storedLabel } from '../formats/fat/names';
import { encodeMbr } from '../formats/gpt/mbr';
import type { Medium } from '../targets/medium';
import type { TargetRequest } from '../targets/target';
import { clearOldSignatures } from '../write/clear';
import { faultOfDrive } from '../write/kept';
import { streamExtents } from '../write/stream';
import { type EraseOptions, eraseEach, type Outcome } from './each-target';

const DEFAULT_LABEL = 'USB DRIVE';
const PARTITION_OFFSET = MiB;
const FAT32_LBA = 0x0c;
/** Both an MBR and FAT32 count sectors in 32 bits. */
const MAX_SECTORS = 2 ** 32 - 1;

export interface RestoreOptions extends EraseOptions {
  label?: string;
}

export interface Restored {
  /** False when what was read back differs from what was written. */
  ok: boolean;
  label: string;
  /** Of the partition. */
  size: number;
  message: string;
}

/** Makes ordinary sticks: one empty FAT32 partition under an MBR, which cameras and televisions read too. */
export async function restoreDrives(
  targets: readonly TargetRequest[],
  options: RestoreOptions = {},
): Promise<Outcome<Restored>[]> {
  const problem = labelProblem(options.label ?? DEFAULT_LABEL);
  if (problem) throw new Refusal(problem);
  const label = storedLabel(options.label ?? DEFAULT_LABEL);

  return eraseEach(targets, options, {
    sources: [],
    plan(geometry, { path }) {
      const { size, volume, table } = layOutOrdinary(path, geometry, label);
      return async (medium, task) => {
        await write(medium, volume, table, task);
        const extents = [table, ...volume];
        const meter = startPhase(task, 'verifying', sum(extents.map(({ content }) => content.size)));
        const fault = await faultOfDrive(medium.disk, extents, meter);
        const done = `is an ordinary stick again: one FAT32 partition of ${formatSize(size)}, "${label}".`;
        return { ok: fault === undefined, label, size, message: `${path} ${fault ?? done}` };
      };
    },
  });
}

function layOutOrdinary(
  path: string,
  { size: diskSize, sectorSize }: Geometry,
  label: string,
): { size: number; volume: Extent[]; table: Extent } {
  const empty = { files: [] };
  const least = PARTITION_OFFSET + smallestFatSize(empty, sectorSize);
  if (diskSize < least) {
    throw new Refusal(`${path} has ${formatSize(diskSize)}, and FAT32 needs at least ${formatSize(least)}.`);
  }
  const size = roundDown(Math.min(diskSize, MAX_SECTORS * sectorSize) - PARTITION_OFFSET, MiB);
  const format = { size, sectorSize, label, hiddenSectors: PARTITION_OFFSET / sectorSize, time: new Date() };
  const volume = layOutFat(empty, { ...format, volumeId: randomInt(1, 2 ** 32) });
  const partitions = [{ type: FAT32_LBA, offset: PARTITION_OFFSET, size }];
  const mbr = encodeMbr({ signature: randomInt(1, 2 ** 32), partitions }, sectorSize);
  return {
    size,
    volume: volume.map((extent) => ({ ...extent, offset: PARTITION_OFFSET + extent.offset })),
    table: { offset: 0, content: contentOfBytes('the partition table', mbr) },
  };
}

/** In the order of every job: old signatures, the body, and the table last. */
async function write({ disk, blank }: Medium, volume: readonly Extent[], table: Extent, task: Task): Promise<void> {
  const body = volume.filter(({ zero }) => !(blank && zero));
  const meter = startPhase(task, 'writing', sum(body.map(({ content }) => content.size)));
  if (!blank) await clearOldSignatures(disk);
  await streamExtents(disk, body, meter, 'free');
  await disk.flush();
  await streamExtents(disk, [table], () => {}, 'kept');
  await disk.flush();
}
