import { randomInt } from 'node:crypto';
import { Refusal } from '../base/errors';
import { startPhase, type Task } from '../base/progress';
import { formatSize, MiB, roundDown } from '../base/sizes';
import { contentOfBytes } from '../disk/content';
import type { Geometry } from '../disk/disk';
import { bytesOfExtents, type Extent, placedAt } from '../disk/extent';
import { type ExfatFormat, layOutExfat, SMALLEST_EXFAT_BYTES } from '../formats/exfat/layout';
import { layOutFat, smallestFatSize } from '../formats/fat/layout';
import { storedLabel } from '../formats/fat/names';
import { encodeMbr } from '../formats/gpt/mbr';
import { DATA_FILE_SYSTEMS, type DataFileSystem, dataLabelProblem, FILE_SYSTEM_NAMES } from '../recipe/data-partition';
import type { Medium } from '../targets/medium';
import type { TargetRequest } from '../targets/target';
import { clearOldSignatures } from '../write/clear';
import { faultOfDrive } from '../write/kept';
import { streamExtents } from '../write/stream';
import { type EraseOptions, eraseEach, type Outcome } from './each-target';

const DEFAULT_LABEL = 'USB DRIVE';
const PARTITION_OFFSET = MiB;
/** Both an MBR and FAT32 count sectors in 32 bits. */
const MAX_SECTORS = 2 ** 32 - 1;

interface OrdinaryVolume {
  mbrType: number;
  leastBytes(sectorSize: number): number;
  storedLabel(label: string): string;
  layOut(format: ExfatFormat): Extent[];
}

const VOLUMES: Record<DataFileSystem, OrdinaryVolume> = {
  fat32: {
    mbrType: 0x0c,
    leastBytes: (sectorSize) => smallestFatSize({ files: [] }, sectorSize),
    storedLabel,
    layOut: (format) => layOutFat({ files: [] }, { ...format, time: new Date() }),
  },
  exfat: { mbrType: 0x07, leastBytes: () => SMALLEST_EXFAT_BYTES, storedLabel: (label) => label, layOut: layOutExfat },
};

export interface RestoreOptions extends EraseOptions {
  label?: string;
  /** FAT32 unless given. exFAT holds files over 4 GiB. */
  fileSystem?: DataFileSystem;
}

export interface Restored {
  /** False when what was read back differs from what was written. */
  ok: boolean;
  label: string;
  fileSystem: DataFileSystem;
  /** Of the partition. */
  size: number;
  message: string;
}

/** Makes ordinary sticks: one empty partition under an MBR, which cameras and televisions read too. */
export async function restoreDrives(
  targets: readonly TargetRequest[],
  options: RestoreOptions = {},
): Promise<Outcome<Restored>[]> {
  const { label: wanted = DEFAULT_LABEL, fileSystem = 'fat32' } = options;
  if (!DATA_FILE_SYSTEMS.includes(fileSystem)) {
    throw new Refusal(`The file system can be ${DATA_FILE_SYSTEMS.join(' or ')}, not ${JSON.stringify(fileSystem)}.`);
  }
  const problem = dataLabelProblem(wanted, fileSystem);
  if (problem) throw new Refusal(problem);
  const label = VOLUMES[fileSystem].storedLabel(wanted);

  return eraseEach(targets, options, {
    sources: [],
    plan(geometry, { path }) {
      const { size, volume, table } = layOutOrdinary(path, geometry, fileSystem, label);
      return async (medium, task) => {
        await write(medium, volume, table, task);
        const extents = [table, ...volume];
        const meter = startPhase(task, 'verifying', bytesOfExtents(extents));
        const fault = await faultOfDrive(medium.disk, extents, meter);
        const partition = `one ${FILE_SYSTEM_NAMES[fileSystem]} partition of ${formatSize(size)}, "${label}"`;
        const state = fault ?? `is an ordinary stick again: ${partition}.`;
        return { ok: fault === undefined, label, fileSystem, size, message: `${path} ${state}` };
      };
    },
  });
}

function layOutOrdinary(
  path: string,
  { size: diskSize, sectorSize }: Geometry,
  fileSystem: DataFileSystem,
  label: string,
): { size: number; volume: Extent[]; table: Extent } {
  const { mbrType, leastBytes, layOut } = VOLUMES[fileSystem];
  const least = PARTITION_OFFSET + leastBytes(sectorSize);
  if (diskSize < least) {
    const name = FILE_SYSTEM_NAMES[fileSystem];
    throw new Refusal(`${path} has ${formatSize(diskSize)}, and ${name} needs at least ${formatSize(least)}.`);
  }
  const size = roundDown(Math.min(diskSize, MAX_SECTORS * sectorSize) - PARTITION_OFFSET, MiB);
  const format = { size, sectorSize, label, hiddenSectors: PARTITION_OFFSET / sectorSize };
  const volume = layOut({ ...format, volumeId: randomInt(1, 2 ** 32) });
  const partitions = [{ type: mbrType, offset: PARTITION_OFFSET, size }];
  const mbr = encodeMbr({ signature: randomInt(1, 2 ** 32), partitions }, sectorSize);
  return {
    size,
    volume: placedAt(PARTITION_OFFSET, volume),
    table: { offset: 0, content: contentOfBytes('the partition table', mbr) },
  };
}

/** In the order of every job: old signatures, the body, and the table last. */
async function write({ disk, blank }: Medium, volume: readonly Extent[], table: Extent, task: Task): Promise<void> {
  const body = volume.filter(({ zero }) => !(blank && zero));
  const meter = startPhase(task, 'writing', bytesOfExtents(body));
  if (!blank) await clearOldSignatures(disk);
  await streamExtents(disk, body, meter, 'free');
  await disk.flush();
  await streamExtents(disk, [table], () => {}, 'kept');
  await disk.flush();
}
