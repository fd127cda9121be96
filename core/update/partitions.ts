import { Refusal } from '../base/errors';
import { coded } from '../base/finding';
import { formatSize, roundDown, roundUp } from '../base/sizes';
import { worded } from '../base/wording';
import type { Range } from '../disk/disk';
import type { Extent } from '../disk/extent';
import type { BootEntry } from '../formats/boot-config/model';
import { isWithin } from '../formats/fat/tree';
import { PARTITION_ALIGNMENT_BYTES as ALIGNMENT, type Partition, usableRange } from '../formats/gpt/table';
import {
  bootVolumeType,
  type GuidOf,
  layOutPartition,
  leastSize,
  recordOf,
  sizeWithin,
  takesTheRest,
} from '../plan/partitions';
import { refuseTooManyPartitions } from '../plan/space';
import type { Stamp } from '../plan/stamp';
import { entryNamed } from '../stick/entry-files';
import { forbidsEsp, kindOf } from '../stick/partition-kinds';
import { partitionPath } from '../stick/paths';
import type { PartitionRecord } from '../stick/record';
import type { Installed } from './installed';
import type { Match } from './matches';

/** How the partition table changes. No partition is ever moved or resized. */
export interface PartitionChanges {
  /** The table once unused partitions are gone, once the new ones have come, and at the end. */
  tables: { cleared: Partition[]; filled: Partition[]; final: Partition[] };
  added: { record: PartitionRecord; partition: Partition; extents: Extent[] }[];
  removed: { record: PartitionRecord; partition: Partition }[];
  records: PartitionRecord[];
}

interface WantedPartitions {
  matches: readonly Match[];
  guidOf: GuidOf;
  label?: string;
  /** The old entries that outlast the first removals, and whose partitions must too. */
  lasting: readonly BootEntry[];
  /** The `stick:` paths that the update reads. */
  sources: readonly string[];
  stamp: Stamp;
}

export function changePartitions(installed: Installed, wanted: WantedPartitions): PartitionChanges {
  const { matches, guidOf, lasting, label, sources } = wanted;
  const { table } = installed.stick;
  const recordsOf = ({ guid }: Partition): PartitionRecord[] => installed.partitions.filter((one) => one.guid === guid);
  const removed: PartitionChanges['removed'] = [];
  const spared: PartitionRecord[] = [];
  for (const partition of table.partitions.slice(1)) {
    const [record] = recordsOf(partition);
    if (!record || matches.some(({ guid }) => guid === record.guid)) continue;
    if (isSpared(record)) spared.push(record);
    else removed.push({ record, partition });
  }

  const isRemoved = (partition: Partition): boolean => removed.some((one) => one.partition === partition);
  const isSource = ({ guid }: Partition): boolean => sources.some((path) => isWithin(path, partitionPath(guid)));
  const isInUse = ({ entries, serves }: PartitionRecord): boolean =>
    [serves, ...entries.map(({ id }) => id)].some((id) => entryNamed(lasting, id));
  const cleared = table.partitions.filter((one) => !isRemoved(one) || isSource(one) || recordsOf(one).some(isInUse));
  const added = placeNew(installed, wanted, cleared, cleared.some(isRemoved));
  const filled = [...cleared, ...added.map(({ partition }) => partition)];
  refuseTooManyPartitions(filled.length);
  const records = [...matches.map((match) => recordFor(match, guidOf)), ...spared];

  const tableOf = (partitions: Partition[]): Partition[] =>
    asTable(partitions, installed, { records, label, isGrowing: added.length > 0 });
  const final = filled.filter((partition) => !isRemoved(partition));
  const tables = { cleared: tableOf(cleared), filled: tableOf(filled), final: tableOf(final) };
  return { tables, added, removed, records };
}

/** The partitions in their order, with the type and the name that the boot volume has beside them. */
function asTable(
  [, ...others]: readonly Partition[],
  installed: Installed,
  { records, label, isGrowing }: { records: readonly PartitionRecord[]; label?: string; isGrowing: boolean },
): Partition[] {
  const { espPartition } = installed.stick;
  const known = [...installed.record.partitions, ...records];
  const present = known.filter((record) => others.some(({ guid }) => guid === record.guid));
  // Where Windows has no part, a type set by hand stays.
  const concernsWindows = forbidsEsp([...present, ...installed.record.partitions]);
  const type = concernsWindows ? bootVolumeType(present) : espPartition.type;
  const boot = { ...espPartition, type, name: label ?? espPartition.name };

  // Another tool's partition keeps its number. Ours are found by GUID, and take the free ones in the plan's order.
  const isOurs = ({ guid }: Partition): boolean => known.some((record) => record.guid === guid && kindOf(record));
  const placeOf = ({ guid }: Partition): number => records.findIndex((record) => record.guid === guid);
  const ours = others.filter(isOurs).map((partition) => ({ ...partition, number: undefined }));
  if (isGrowing) ours.sort((a, b) => placeOf(a) - placeOf(b));
  const foreign = others.filter((partition) => !isOurs(partition));
  return [boot, ...ours, ...foreign];
}

function isSpared(record: PartitionRecord): boolean {
  const kind = kindOf(record);
  return kind === undefined || kind.permanent === true;
}

/** A file system that was made empty is as it was made, whatever the recipe says now. */
function recordFor({ planned, old }: Match, guidOf: GuidOf): PartitionRecord {
  const record = recordOf(planned, guidOf);
  if (!old || planned.body.form !== 'empty') return record;
  return { ...old, serves: record.serves, entries: record.entries };
}

/** The largest first, each into the smallest gap that takes it, leaves the most room for later ISOs. */
function placeNew(
  installed: Installed,
  { matches, guidOf, stamp }: WantedPartitions,
  present: readonly Partition[],
  awaitsRoom: boolean,
): PartitionChanges['added'] {
  const { disk } = installed.stick;
  const gaps = gapsBetween(present, usableRange(disk));
  const fresh = matches.filter(({ old }) => !old).map(({ planned }) => planned);
  const fixed = fresh.filter((planned) => !takesTheRest(planned));
  fixed.sort((a, b) => leastSize(b, disk.sectorSize) - leastSize(a, disk.sectorSize));

  return [...fixed, ...fresh.filter(takesTheRest)].map((planned) => {
    const least = leastSize(planned, disk.sectorSize);
    gaps.sort((a, b) => a.size - b.size);
    const fitting = gaps.filter((gap) => gap.size >= least);
    const gap = takesTheRest(planned) ? fitting.at(-1) : fitting[0];
    const record = recordOf(planned, guidOf);
    if (!gap) throw noRoom(record, least, gaps.at(-1)?.size ?? 0, adviceOnRoom(installed, matches, awaitsRoom));

    const range = { offset: gap.offset, size: sizeWithin(planned, gap.size, disk.sectorSize) };
    gaps[gaps.indexOf(gap)] = { offset: gap.offset + range.size, size: gap.size - range.size };
    return { record, ...layOutPartition(planned, range, { guidOf, geometry: disk, clock: stamp }) };
  });
}

function noRoom({ kind, name }: PartitionRecord, size: number, largest: number, advice: string): Refusal {
  const subject = kind === 'data' ? 'A data partition' : name;
  const room =
    largest > 0 ? `the largest free space on the stick is ${formatSize(largest)}` : 'the stick has no free space';
  return new Refusal(
    coded(
      'no-room',
      `${subject} needs ${formatSize(size)} in one piece, and ${room}. ${advice}`,
      { neededBytes: size },
      ['create'],
    ),
  );
}

function adviceOnRoom({ partitions }: Installed, matches: readonly Match[], awaitsRoom: boolean): string {
  if (awaitsRoom) {
    return 'An old ISO stays until its entry has a whole new one to boot. Remove it in one update and add the new one in the next.';
  }
  const keepsIso = matches.some(({ old, planned }) => old && planned.body.form !== 'empty');
  const hasData = partitions.some(({ kind }) => kind === 'data');
  const where = hasData
    ? 'as the data partition is never shrunk'
    : `to a larger drive or ${worded('an image with a larger --size', 'image')}`;
  return `${keepsIso ? 'Remove an ISO, or write' : 'Write'} the stick anew${worded(' with `create`', '')}, ${where}.`;
}

function gapsBetween(partitions: readonly Range[], usable: Range): Range[] {
  const gaps: Range[] = [];
  let free = usable.offset;
  const end = { offset: usable.offset + usable.size, size: 0 };
  const ascending = [...partitions].sort((a, b) => a.offset - b.offset);
  for (const { offset, size } of [...ascending, end]) {
    const before = roundDown(Math.min(offset, end.offset), ALIGNMENT);
    if (before > free) gaps.push({ offset: free, size: before - free });
    free = Math.max(free, roundUp(offset + size, ALIGNMENT));
  }
  return gaps;
}
