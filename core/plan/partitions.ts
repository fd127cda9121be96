import { formatSize, MiB, roundUp } from '../base/sizes';
import type { Content, VolumeFile } from '../disk/content';
import type { Geometry, Range } from '../disk/disk';
import { type Extent, zeroExtent } from '../disk/extent';
import { type FatTree, smallestFatSize } from '../formats/fat/layout';
import type { Clock } from '../formats/fat/timestamps';
import { PARTITION_ALIGNMENT_BYTES as ALIGNMENT, type Partition, PartitionType } from '../formats/gpt/table';
import { RecipeError } from '../recipe/problems';
import { layOutFatPartition } from '../stick/fat-partition';
import type { FileSystem } from '../stick/file-systems';
import { fileSystemOf, forbidsEsp, kindOf } from '../stick/partition-kinds';
import type { PartitionRecord } from '../stick/record';
import type { EspFile } from './esp-tree';

/** Even the smallest volume can take an update, which writes new files beside the old. */
export const LEAST_ROOM_BYTES = 4 * MiB;

/** The name under which the writer returns the digest of a whole image. */
export const WHOLE_IMAGE = '/';

/** Stands in where no stick has been chosen yet. */
export const PLACEHOLDER_GUID = '00000000-0000-0000-0000-000000000000';

/** A partition after the boot volume. Its record's `kind` is one of `PARTITION_KINDS`, of the body's form. */
export interface PlannedPartition {
  /** Where the recipe asks for it. No two have the same key. */
  key: string;
  record: Omit<PartitionRecord, 'guid'>;
  body: ImageBody | FilesBody | EmptyBody;
  /** Set when the recipe names a partition that the stick has already. */
  keptGuid?: string;
}

export interface ImageBody {
  form: 'image';
  content: Content;
  needs512?: boolean;
}

/** An update changes `copied` and `generated` files in place. Another `tree` takes another partition. */
export interface FilesBody {
  form: 'files';
  label: string;
  /** What comes from the ISO. */
  tree: FatTree;
  /** What the entry's `files` add. */
  copied?: EspFile[];
  /** What is made from the recipe. Sizes may not depend on the GUIDs. */
  generated?(guidOf: GuidOf): VolumeFile[];
}

export interface EmptyBody {
  form: 'empty';
  /** Without it the partition takes the space that is left. */
  size?: number;
}

/** GUIDs differ from stick to stick, so whatever names a partition is made late, with this. */
export type GuidOf = (partition: PlannedPartition) => string;

/** For a look at a plan before its stick is made. */
export const provisionalGuid: GuidOf = ({ keptGuid }) => keptGuid ?? PLACEHOLDER_GUID;

export function takesTheRest({ body }: PlannedPartition): boolean {
  return body.form === 'empty' && body.size === undefined;
}

/** The files of a partition that do not come from its ISO. */
export function addedFiles({ body }: PlannedPartition, guidOf: GuidOf): EspFile[] {
  if (body.form !== 'files') return [];
  return [...(body.copied ?? []), ...(body.generated?.(guidOf) ?? [])];
}

export function treeOf(planned: PlannedPartition, guidOf: GuidOf): FatTree {
  if (planned.body.form !== 'files') return { files: [] };
  const { files, directories } = planned.body.tree;
  return { files: [...files, ...addedFiles(planned, guidOf)], directories };
}

export function recordOf(planned: PlannedPartition, guidOf: GuidOf): PartitionRecord {
  const added = addedFiles(planned, guidOf).map(({ path }) => path);
  return { guid: guidOf(planned), ...planned.record, added: added.length > 0 ? added : undefined };
}

/** The size of a partition, or the least that will do for one that takes the rest. */
export function leastSize(planned: PlannedPartition, sectorSize: number): number {
  const { key, body } = planned;
  if (body.form === 'empty') return emptySize(planned, body.size, sectorSize);
  if (body.form === 'files') {
    const tree = treeOf(planned, () => PLACEHOLDER_GUID);
    return roundUp(smallestFatSize(tree, sectorSize) + LEAST_ROOM_BYTES, ALIGNMENT);
  }
  if (body.needs512 && sectorSize !== 512) {
    const message = `Linux cannot mount an ISO from a drive with ${sectorSize}-byte sectors. Use one with 512-byte sectors.`;
    throw new RecipeError([{ key, message }]);
  }
  return roundUp(body.content.size, ALIGNMENT);
}

/** The size that a partition has where this much room is left for it. */
export function sizeWithin(planned: PlannedPartition, room: number, sectorSize: number): number {
  if (!takesTheRest(planned)) return leastSize(planned, sectorSize);
  return Math.min(room, fileSystemFor(planned).mostBytes);
}

/** A partition's entry in the table, and its ascending extents. */
export function layOutPartition(
  planned: PlannedPartition,
  range: Range,
  { guidOf, geometry, clock }: { guidOf: GuidOf; geometry: Geometry; clock: Clock },
): { partition: Partition; extents: Extent[] } {
  const { body } = planned;
  const record = recordOf(planned, guidOf);
  const kind = kindOf(record);
  if (!kind) throw new Error(`A partition of kind "${record.kind}" cannot be laid out.`);
  const partition: Partition = { ...range, type: kind.type, guid: record.guid, name: record.name };

  if (body.form === 'empty') {
    const extents = fileSystemFor(planned).layOut(record, partition, geometry, clock);
    return { partition, extents };
  }
  if (body.form === 'files') {
    const tree = treeOf(planned, guidOf);
    const extents = layOutFatPartition(tree, partition, body.label, geometry, clock);
    return { partition, extents };
  }
  return { partition, extents: layOutImage(body.content, range, geometry) };
}

export function layOutImage(content: Content, range: Range, { sectorSize }: Geometry): Extent[] {
  const used = roundUp(content.size, sectorSize);
  const padding = zeroExtent({ offset: range.offset + used, size: range.size - used });
  return [{ offset: range.offset, content, path: WHOLE_IMAGE }, padding];
}

/** Firmware boots a removable FAT partition of any type. */
export function bootVolumeType(records: readonly PlannedPartition['record'][]): string {
  return forbidsEsp(records) ? PartitionType.basicData : PartitionType.esp;
}

function emptySize(planned: PlannedPartition, wanted: number | undefined, sectorSize: number): number {
  const { name, leastBytes, mostBytes } = fileSystemFor(planned);
  const least = roundUp(leastBytes(sectorSize), ALIGNMENT);
  const size = roundUp(wanted ?? least, ALIGNMENT);
  if (size >= least && size <= mostBytes) return size;
  const range = `${formatSize(least)} to ${formatSize(mostBytes)}`;
  const message = `With ${name} this can have ${range}, not ${formatSize(wanted ?? size)}. Write a size such as "8GiB".`;
  throw new RecipeError([{ key: planned.key, message }]);
}

function fileSystemFor({ record }: PlannedPartition): FileSystem {
  const fileSystem = fileSystemOf(record);
  if (!fileSystem) throw new Error(`A partition of kind "${record.kind}" cannot be made empty.`);
  return fileSystem;
}
