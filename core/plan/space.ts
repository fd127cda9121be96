import { Refusal } from '../base/errors';
import { coded } from '../base/finding';
import { formatSize, GiB, MiB, roundDown, roundUp, sum, TiB } from '../base/sizes';
import type { Geometry } from '../disk/disk';
import { type FatTree, fatSpace, smallestFatSize } from '../formats/fat/layout';
import { SECTOR_SIZES } from '../formats/gpt/read';
import { PARTITION_ALIGNMENT_BYTES as ALIGNMENT, MAX_PARTITIONS, usableRange } from '../formats/gpt/table';
import { RecipeError } from '../recipe/problems';
import { MAX_FAT_BYTES } from '../stick/fat-partition';
import type { StickContents } from './contents';
import type { PlannedPartition } from './partitions';
import { LEAST_ROOM_BYTES, leastSize, sizeWithin, takesTheRest } from './partitions';

/** Each ISO that is added later puts 100 to 250 MB of kernel and initrd on the boot volume. */
const ORDINARY_ESP_BYTES = 2 * GiB;
const ORDINARY_ROOM_BYTES = 512 * MiB;
const SMALL_DRIVE_SHARE = 1 / 4;

/** An update writes a new manifest beside the old. */
const LEAST_ROOM_PER_FILE_BYTES = 256;

/** The room for the two tables, one at each end. */
const TABLES_BYTES = 2 * ALIGNMENT;

export interface Space {
  esp: number;
  partitions: { planned: PlannedPartition; size: number }[];
}

/** Without a size, an image is as small as is practical. */
export function imageGeometry(contents: StickContents, tree: FatTree, wanted: Partial<Geometry>): Geometry {
  const { size, sectorSize = 512 } = wanted;
  if (!SECTOR_SIZES.some((known) => known === sectorSize)) {
    throw new Refusal(`A sector has ${SECTOR_SIZES.join(' or ')} bytes, not ${sectorSize}.`);
  }
  if (size === undefined) return { sectorSize, size: smallestImageSize(contents, tree, sectorSize) };
  if (!(Number.isSafeInteger(size) && size > 0)) throw new Refusal(`${size} is not a size for an image.`);
  return { sectorSize, size: roundDown(size, sectorSize) };
}

/** The smallest drive that the contents fit on, with no room to spare. */
export function leastDriveSize(contents: StickContents, tree: FatTree, sectorSize: number): number {
  return TABLES_BYTES + totalOf(leastSpace(contents, tree, sectorSize));
}

function smallestImageSize(contents: StickContents, tree: FatTree, sectorSize: number): number {
  const least = leastSpace(contents, tree, sectorSize);
  const room = roundUp(LEAST_ROOM_BYTES + tree.files.length * LEAST_ROOM_PER_FILE_BYTES, ALIGNMENT);
  const { usedBytes, capacityBytes } = fatSpace(tree, { size: least.esp, sectorSize });
  const roomy = contents.espSize !== undefined || capacityBytes - usedBytes >= room;
  return TABLES_BYTES + totalOf(least) + (roomy ? 0 : room);
}

/** Shares a disk out among the partitions, or says by how much they do not fit. */
export function shareSpace(contents: StickContents, tree: FatTree, geometry: Geometry): Space {
  const { sectorSize } = geometry;
  const space = leastSpace(contents, tree, sectorSize);
  const spare = usableRange(geometry).size - totalOf(space);
  if (spare < 0) {
    const needed = TABLES_BYTES + totalOf(space);
    throw new Refusal(
      coded(
        'too-small',
        `The contents need ${formatSize(needed)} and the target has ${formatSize(geometry.size)}: ` +
          `${formatSize(Math.max(needed - geometry.size, sectorSize))} too little. Use a larger one, or leave something out.`,
        { neededBytes: needed },
      ),
    );
  }

  const growth = growthOfEsp(contents, space.esp, spare, geometry.size);
  let rest = spare - growth;
  const partitions = space.partitions.map(({ planned, size: least }) => {
    const size = takesTheRest(planned) ? sizeWithin(planned, least + rest, sectorSize) : least;
    rest -= size - least;
    return { planned, size };
  });
  return { esp: space.esp + growth, partitions };
}

/** How much of the spare space the boot volume takes, for what is added later. */
function growthOfEsp(contents: StickContents, least: number, spare: number, diskSize: number): number {
  if (contents.espSize !== undefined) return 0;
  const share = diskSize * SMALL_DRIVE_SHARE;
  const ordinary = Math.min(ORDINARY_ESP_BYTES, share);
  const withRoom = least + Math.min(ORDINARY_ROOM_BYTES, share);
  const wanted = Math.max(ordinary, withRoom);
  const available = contents.partitions.some(takesTheRest) ? spare / 2 : spare;
  const size = Math.min(wanted, least + available, MAX_FAT_BYTES);
  return roundDown(size - least, ALIGNMENT);
}

/** `count` includes the boot volume. */
export function refuseTooManyPartitions(count: number): void {
  if (count <= MAX_PARTITIONS) return;
  const message = `A stick has at most ${MAX_PARTITIONS} partitions. Name fewer ISOs.`;
  throw new RecipeError([{ key: 'entries', message }]);
}

function leastSpace({ espSize, partitions }: StickContents, tree: FatTree, sectorSize: number): Space {
  refuseTooManyPartitions(1 + partitions.length);
  const smallest = roundUp(smallestFatSize(tree, sectorSize), ALIGNMENT);
  return {
    esp: espSize === undefined ? smallest : chosenEspSize(espSize, smallest),
    partitions: partitions.map((planned) => ({ planned, size: leastSize(planned, sectorSize) })),
  };
}

function chosenEspSize(wanted: number, smallest: number): number {
  const refuse = (message: string): RecipeError => new RecipeError([{ key: 'espSize', message }]);
  if (wanted > 2 * TiB) throw refuse('A FAT32 volume is at most 2 TiB.');
  const size = Math.min(roundUp(wanted, ALIGNMENT), MAX_FAT_BYTES);
  if (size < smallest) {
    throw refuse(
      `${formatSize(size)} is ${formatSize(smallest - size)} too little for the boot volume. Raise it, or leave it out.`,
    );
  }
  return size;
}

function totalOf({ esp, partitions }: Space): number {
  return esp + sum(partitions.map(({ size }) => size));
}
