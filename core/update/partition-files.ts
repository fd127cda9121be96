import { foldName } from '../formats/fat/names';
import type { Manifest } from '../formats/manifest';
import { digestsOf, type PartitionDigests } from '../plan/digest-lists';
import type { EspFile } from '../plan/esp-tree';
import { addedFiles, type GuidOf } from '../plan/partitions';
import { staysInPlace } from '../plan/sources';
import { digestFiles } from './content-digests';
import { type Installed, openListedPartition } from './installed';
import { announcedOn } from './journal';
import type { ListedVolume } from './listed-volume';
import { filesOfIso, type Match } from './matches';
import { Placements } from './placements';
import { refuseChangedCopies } from './stick-sources';

/** What changes in a partition of files that stays: only what its entry adds to the ISO's. */
export interface PartitionEdit {
  guid: string;
  name: string;
  volume: ListedVolume;
  placements: Placements;
  obsolete: string[];
  /** What an update that was cut off was to write or remove there. */
  announced: string[];
}

/** The edits in place, and the digests of each partition that is new or edited. */
export async function planPartitionFiles(
  installed: Installed,
  matches: readonly Match[],
  guidOf: GuidOf,
): Promise<{ edits: PartitionEdit[]; digests: PartitionDigests[] }> {
  const edits: PartitionEdit[] = [];
  const digests: PartitionDigests[] = [];
  for (const match of matches) {
    const { planned, guid, old } = match;
    const added = addedFiles(planned, guidOf);
    const copies = added.filter((file) => !staysOn(guid, file));
    await refuseChangedCopies(installed, copies);
    if (!old) {
      const ofAdded = await digestFiles(added, installed.task);
      const all = new Map([...(match.digests ?? []), ...ofAdded]);
      digests.push(digestsOf(planned, guid, all));
    } else if (added.length > 0 || installed.partitions.some((record) => record.guid === guid && record.added)) {
      const { edit, manifest } = await editOf(installed, match, guidOf);
      edits.push(edit);
      digests.push(digestsOf(planned, guid, manifest));
    }
  }
  return { edits, digests };
}

async function editOf(
  installed: Installed,
  { planned, guid }: Match,
  guidOf: GuidOf,
): Promise<{ edit: PartitionEdit; manifest: Manifest }> {
  const volume = await openListedPartition(installed, guid);
  const placements = new Placements(volume);
  const files = addedFiles(planned, guidOf).map((file) => ({ ...file, kept: staysOn(guid, file) }));
  await placements.place(files);

  const manifest = await filesOfIso(guid, installed);
  const ofIso = new Set([...manifest.keys()].map(foldName));
  const obsolete = [...volume.listed].filter(([key]) => !ofIso.has(key) && !placements.at(key));
  for (const { path, sha256 } of placements.all) if (sha256) manifest.set(path, sha256);

  const announced = announcedOn(guid, installed.journal).map(([path]) => path);

  // Lines keep their order, so that an update without a change leaves the same manifest.
  const order = new Map([...volume.listed.keys()].map((key, index) => [key, index]));
  const placeOf = ([path]: [string, string]): number => order.get(foldName(path)) ?? order.size;
  return {
    edit: {
      guid,
      name: planned.record.name,
      volume,
      placements,
      obsolete: obsolete.map(([, { path }]) => path),
      announced,
    },
    manifest: new Map([...manifest].sort((a, b) => placeOf(a) - placeOf(b))),
  };
}

function staysOn(guid: string, { partition, content, path }: EspFile): boolean {
  return partition === guid && staysInPlace(content.name, path);
}
