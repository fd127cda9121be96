import { Refusal } from '../base/errors';
import { foldName } from '../formats/fat/names';
import { type Manifest, parseManifest } from '../formats/manifest';
import type { StickContents } from '../plan/contents';
import type { GuidOf } from '../plan/partitions';
import { LEAST_ROOM_BYTES, leastSize, type PlannedPartition, WHOLE_IMAGE } from '../plan/partitions';
import type { Stamp } from '../plan/stamp';
import { volumeManifestPath } from '../stick/paths';
import type { PartitionRecord } from '../stick/record';
import { digestFiles } from './content-digests';
import { type Installed, readListed } from './installed';

/** A partition of the new plan, and what the stick has for it. */
export interface Match {
  planned: PlannedPartition;
  guid: string;
  /** Absent if the partition is yet to be made. */
  old?: PartitionRecord;
  /** Of what a new partition takes from its ISO, by path. */
  digests?: Manifest;
}

/** An ISO that the stick holds already, under whatever name, keeps its partition. So does the user's data. */
export async function matchPartitions(installed: Installed, contents: StickContents, stamp: Stamp): Promise<Match[]> {
  const taken = new Set(contents.partitions.map(({ keptGuid }) => keptGuid));
  const matches = new Map<PlannedPartition, Match>();
  const isEmpty = ({ body }: PlannedPartition): boolean => body.form === 'empty';

  // Those of the ISOs go first: a store follows its ISO.
  const ofIsos = contents.partitions.filter((planned) => !isEmpty(planned));
  const empty = contents.partitions.filter(isEmpty);
  for (const planned of [...ofIsos, ...empty]) {
    const free = installed.partitions.filter(({ guid, kind }) => kind === planned.record.kind && !taken.has(guid));
    const found = isEmpty(planned)
      ? { old: matchEmpty(planned, free, [...matches.values()]) }
      : await matchIso(planned, free, installed, contents);
    taken.add(found.old?.guid);
    const guid = found.old?.guid ?? stamp.guid(planned.key);
    matches.set(planned, { planned, guid, ...found });
  }
  return contents.partitions.flatMap((planned) => matches.get(planned) ?? []);
}

export function guidsOf(matches: readonly Match[]): GuidOf {
  return (planned) => {
    const match = matches.find((one) => one.planned === planned);
    if (!match) throw new Error(`${planned.key} is no partition of this plan.`);
    return match.guid;
  };
}

/** The partition of the ISO that a store serves. */
export function ownerOf({ record }: PlannedPartition, matches: readonly Match[]): Match | undefined {
  return matches.find(({ planned }) => record.serves !== undefined && planned.record.entries[0]?.id === record.serves);
}

function matchEmpty(
  planned: PlannedPartition,
  free: readonly PartitionRecord[],
  matches: readonly Match[],
): PartitionRecord | undefined {
  const { serves, scheme } = planned.record;
  const alike = free.filter((record) => record.scheme === scheme);
  const idBefore = (match: Match | undefined): string | undefined => match?.old?.entries[0]?.id;
  const owner = ownerOf(planned, matches);
  const ofItsIso = alike.find((record) => record.serves === idBefore(owner));
  if (ofItsIso) return ofItsIso;
  const followsAnother = matches.some((match) => match !== owner && serves !== undefined && idBefore(match) === serves);
  if (followsAnother) return undefined;
  return alike.find((record) => record.serves === serves);
}

async function matchIso(
  planned: PlannedPartition,
  free: readonly PartitionRecord[],
  installed: Installed,
  contents: StickContents,
): Promise<Pick<Match, 'old' | 'digests'>> {
  const id = planned.record.entries[0]?.id;
  const ownFirst = (records: readonly PartitionRecord[]): PartitionRecord[] =>
    [...records].sort((a, b) => Number(b.entries[0]?.id === id) - Number(a.entries[0]?.id === id));
  const [kept] = ownFirst(installed.partitions.filter(({ guid }) => guid === planned.keptGuid));
  if (kept && hasRoom(kept, planned, installed)) return { old: kept };

  const digests = await digestsOfIso(planned, installed, contents);
  if (kept && !(await holds(kept, digests, installed))) {
    throw new Refusal(`${kept.name} needs a larger partition, and its files have changed. Name the ISO's file.`);
  }
  for (const old of kept ? [] : ownFirst(free)) {
    if (hasRoom(old, planned, installed) && (await holds(old, digests, installed))) return { old };
  }
  return { digests };
}

/** Files that an entry adds may outgrow its partition. It then gets a new one. */
function hasRoom({ guid }: PartitionRecord, planned: PlannedPartition, { stick }: Installed): boolean {
  if (planned.body.form !== 'files') return true;
  const needed = leastSize(planned, stick.disk.sectorSize) - LEAST_ROOM_BYTES / 2;
  return needed <= stick.knownPartition(guid).size;
}

async function digestsOfIso(
  { body }: PlannedPartition,
  { task }: Installed,
  { downloads }: StickContents,
): Promise<Manifest> {
  if (body.form === 'empty') return new Map();
  if (body.form === 'files') return digestFiles(body.tree.files, task);
  const checked = downloads.find(({ content }) => content === body.content)?.sha256;
  if (checked) return new Map([[WHOLE_IMAGE, checked]]);
  return digestFiles([{ path: WHOLE_IMAGE, content: body.content }], task);
}

async function holds({ guid }: PartitionRecord, digests: Manifest, installed: Installed): Promise<boolean> {
  const image = digests.get(WHOLE_IMAGE);
  if (image) return installed.imageDigests.some((listed) => listed.guid === guid && listed.sha256 === image);
  const listed = await filesOfIso(guid, installed);
  return listed.size === digests.size && [...digests].every(([path, digest]) => listed.get(path) === digest);
}

/** The manifest of a partition of files, without what its entry added. */
export async function filesOfIso(guid: string, installed: Installed): Promise<Manifest> {
  const records = installed.partitions.filter((record) => record.guid === guid);
  const added = new Set(records.flatMap((record) => record.added ?? []).map(foldName));
  const listed = await readListed(installed, volumeManifestPath(guid), parseManifest);
  return new Map([...listed].filter(([path]) => !added.has(foldName(path))));
}
