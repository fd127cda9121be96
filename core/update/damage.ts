import { kindOf } from '../stick/partition-kinds';
import { openListedPartition, type StickLists } from './installed';
import type { ListedVolume } from './listed-volume';
import { isWhole } from './stick-sources';

/** A file or an ISO that is missing, or no longer has its digest. */
export interface Damage {
  /** The partition that it is or is on. */
  guid: string;
  /** Absent for an ISO's partition as a whole. */
  file?: { path: string; volume: ListedVolume; isMissing: boolean };
  sha256: string;
  /** For a file, the size that it has now. */
  size?: number;
  /** What a sentence calls it. */
  name: string;
}

/** Reads all that the stick's lists of digests cover. */
export async function findDamage(lists: StickLists): Promise<Damage[]> {
  const { stick, boot, record, imageDigests } = lists;
  const damage = await damagedFiles(boot, stick.espPartition.guid, '');
  for (const partition of new Map(record.partitions.map((one) => [one.guid, one])).values()) {
    const { guid, name } = partition;
    const listed = imageDigests.find((digest) => digest.guid === guid);
    if (listed && !(await isWhole(lists, guid))) damage.push({ ...listed, name: `the partition of ${name}` });
    if (kindOf(partition)?.form !== 'files' || !stick.partition(guid)) continue;
    const volume = await openListedPartition(lists, guid);
    damage.push(...(await damagedFiles(volume, guid, ` on the partition of ${name}`)));
  }
  return damage;
}

async function damagedFiles(volume: ListedVolume, guid: string, where: string): Promise<Damage[]> {
  const listed = [...volume.listed.values()];
  const present = await volume.files(listed.map(({ path }) => path));
  const changed = new Set(await volume.notAsListed(present));
  const damage: Damage[] = [];
  for (const { path, sha256 } of listed) {
    const there = await volume.file(path);
    if (there && !changed.has(there)) continue;
    damage.push({ guid, file: { path, volume, isMissing: !there }, sha256, size: there?.size, name: path + where });
  }
  return damage;
}
