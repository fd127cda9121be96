import type { VolumeFile } from '../disk/content';
import { doubtsAbout } from '../doubts/doubts';
import type { InitrdMemo } from '../doubts/initrds';
import { readVolume } from '../doubts/read-stick';
import type { VolumeView } from '../doubts/stick-view';
import { foldName, storedLabel } from '../formats/fat/names';
import { isSchemeName, storeLabel } from '../formats/stores';
import type { Problem } from '../recipe/problems';
import { menuIdsOf } from '../recipe/rules';
import { holdsUsersData } from '../stick/partition-kinds';
import type { PartitionRecord } from '../stick/record';
import type { Stick } from '../stick/stick';
import { bindEntries } from './config';
import type { StickContents } from './contents';
import type { OpenedIso } from './open-iso';
import { type GuidOf, PLACEHOLDER_GUID, type PlannedPartition, treeOf } from './partitions';

/** The warnings that read-back will repeat once these contents are on the stick, which for an update is `stick`. */
export async function foreseeDoubts(
  contents: StickContents,
  isos: readonly OpenedIso[],
  { stick, memo }: { stick?: Stick; memo?: InitrdMemo },
): Promise<Problem[]> {
  const { partitions, recipe } = contents;
  const standing = stick ? await standingVolumes(stick, partitions) : [];
  const standingOf = (planned: PlannedPartition): VolumeView | undefined =>
    standing.find((one) => one.planned === planned)?.view;
  const guidOf: GuidOf = (planned) => standingOf(planned)?.guid ?? madeUpGuid(partitions.indexOf(planned) + 1);

  const viewOf = (planned: PlannedPartition): VolumeView => {
    const { name, kind, entries } = planned.record;
    const iso = isos.find(({ partition }) => partition === planned)?.iso;
    const view = { ...standingOf(planned), guid: guidOf(planned), name, kind, entries };
    if (iso?.kind === 'linux') return { ...view, label: iso.label, uuid: iso.uuid, files: iso, iso };
    if (planned.body.form !== 'files') return { label: labelOfEmpty(planned, guidOf), ...view };
    return { ...view, label: planned.body.label, files: filesOf(treeOf(planned, guidOf).files) };
  };

  const bootToday = stick ? await readVolume(stick, stick.espPartition) : { guid: madeUpGuid(0), entries: [] };
  const bootVolume: VolumeView = {
    ...bootToday,
    name: contents.label,
    label: storedLabel(contents.label),
    files: filesOf(contents.files),
  };
  // An update that adds a partition numbers them all as a new stick would.
  const isGrowing = partitions.some((planned) => !standingOf(planned));
  const ours = isGrowing ? partitions : standing.flatMap(({ planned }) => planned ?? []);
  const others = standing.filter(({ planned }) => !planned).map(({ view }) => view);
  const volumes = [bootVolume, ...ours.map(viewOf), ...others];
  const entries = bindEntries(contents, guidOf);

  const doubts = await doubtsAbout({ volumes, entries }, memo);
  return doubts.map(({ entry, message, advice, ...details }) => {
    const index = recipe.entries.findIndex((one) => menuIdsOf(one).includes(entry));
    const key = index < 0 ? 'entries' : `entries[${index}]`;
    return { key, message: `${message} ${advice}`, ...details };
  });
}

function madeUpGuid(index: number): string {
  return index.toString(16).padStart(4, '0') + PLACEHOLDER_GUID.slice(4, -1).concat('1');
}

/** A further partition that an update leaves on the stick, with the planned one that it stands for. */
interface StandingVolume {
  view: VolumeView;
  planned?: PlannedPartition;
}

async function standingVolumes(stick: Stick, partitions: readonly PlannedPartition[]): Promise<StandingVolume[]> {
  const record = await stick.record();
  const standing: StandingVolume[] = [];
  for (const partition of stick.table.partitions.slice(1)) {
    const old = record.partitions.find(({ guid }) => guid === partition.guid);
    const unpaired = partitions.filter((one) => !standing.some(({ planned }) => planned === one));
    const planned = old && unpaired.find((one) => standsFor(old, one));
    if (old && !planned && !holdsUsersData(old)) continue;
    // The plan has read its ISOs already.
    const isKnown = planned?.body.form === 'image';
    const { guid, name } = partition;
    const view = isKnown ? { guid, name, entries: [] } : await readVolume(stick, partition);
    standing.push({ view, planned });
  }
  return standing;
}

function standsFor(old: PartitionRecord, { keptGuid, record }: PlannedPartition): boolean {
  if (keptGuid) return keptGuid === old.guid;
  return record.kind === old.kind && record.name === old.name && record.size === old.size;
}

function labelOfEmpty(planned: PlannedPartition, guidOf: GuidOf): string {
  const { scheme, name, fileSystem } = planned.record;
  if (isSchemeName(scheme)) return storeLabel(scheme, guidOf(planned));
  return fileSystem === 'exfat' ? name : storedLabel(name);
}

/** A FAT volume that is only planned. */
function filesOf(files: readonly VolumeFile[]): VolumeView['files'] {
  return {
    async find(wanted) {
      const folded = foldName(wanted);
      return files.find(({ path }) => path.length === wanted.length && foldName(path) === folded)?.content;
    },
    async list(folder) {
      const start = foldName(folder.replace(/\/?$/, '/'));
      const inside = files.filter(({ path }) => foldName(path.slice(0, start.length)) === start);
      const names = new Set(inside.map(({ path }) => path.slice(start.length).replace(/\/.*/s, '')));
      return names.size > 0 ? [...names] : undefined;
    },
  };
}
