import { isConfigPath } from '../formats/boot-config/model';
import { foldName } from '../formats/fat/names';
import type { FatEntry } from '../formats/fat/volume';
import { describePartition } from '../stick/partition-kinds';
import { usersFilesIn } from '../stick/users-files';
import type { Change } from './change';
import type { Difference } from './difference';
import type { ListedVolume } from './listed-volume';
import { ownerOf } from './matches';
import type { Placements } from './placements';

/** More files than this are summed up in one change. */
const MAX_NAMED_FILES = 50;

const loss = (kind: Change['kind'], message: string): Change => ({ kind, message, destroys: true });

/** What an update takes of the user's, or puts at risk. */
export async function lossesOf(difference: Difference, obsolete: readonly string[]): Promise<Change[]> {
  const { installed, placements, items, settings, partitionEdits, partitions, edits } = difference;
  const { boot, record, stick } = installed;
  const writable = new Set(record.writable?.map(foldName));
  const config = [...settings.files, ...items.map(({ file }) => file)].filter(({ changed }) => changed);
  const paths = [...replacedIn(placements), ...config.map(({ path }) => path), ...obsolete];
  const touched = await boot.files(paths.filter((path) => !writable.has(foldName(path))));
  const accepted = touched.filter(({ path }) => edits.originals.has(foldName(path)));
  const altered = await boot.notAsListed(touched);
  const ofUser = new Set([...accepted, ...altered]);
  const losses = named([...ofUser], boot, '');

  for (const edit of partitionEdits) {
    const files = await edit.volume.files([...replacedIn(edit.placements), ...edit.obsolete]);
    const alteredThere = await edit.volume.notAsListed(files);
    losses.push(...named(alteredThere, edit.volume, ` on the partition of ${edit.name}`));
  }
  for (const removed of partitions.removed) {
    const files = await usersFilesIn(stick, removed.record);
    if (files) losses.push(loss('remove', `Delete ${files} on ${describePartition(removed.record)}.`));
  }
  return [...losses, ...storesWithOtherIsos(difference)];
}

function replacedIn(placements: Placements): string[] {
  return placements.written.filter(({ action, writable }) => action === 'replace' && !writable).map(({ path }) => path);
}

function named(files: readonly FatEntry[], volume: ListedVolume, where: string): Change[] {
  const losses = files.slice(0, MAX_NAMED_FILES).map(({ path }) => {
    if (!volume.listing(path)) return loss('change', `Overwrite ${path}${where}, which you put there.`);
    if (isConfigPath(path)) return loss('change', `Change or remove ${path}, which you edited by hand.`);
    return loss('change', `Give up your version of ${path}${where}: it was edited on the stick, or is damaged.`);
  });
  const more = files.length - losses.length;
  return more > 0 ? [...losses, loss('change', `Give up your versions of ${more} more files${where}.`)] : losses;
}

/** A store holds changes to one release, and may keep another from starting. */
function storesWithOtherIsos({ matches, installed }: Difference): Change[] {
  return matches.flatMap(({ planned, old }) => {
    const owner = ownerOf(planned, matches);
    const before = installed.partitions.find(({ entries }) => entries[0]?.id === old?.serves);
    if (!old || !owner || owner.guid === before?.guid) return [];
    const advice = 'If that does not start, choose its entry without saved changes.';
    return loss(
      'change',
      `Use ${describePartition(old)}, with your saved changes, for ${owner.planned.record.name}. ${advice}`,
    );
  });
}
