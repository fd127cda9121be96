import { Refusal } from '../base/errors';
import { contentOfSource, type VolumeFile } from '../disk/content';
import { sliceDisk } from '../disk/disk';
import { foldName } from '../formats/fat/names';
import { isWithin } from '../formats/fat/tree';
import { type FatVolume, openFat } from '../formats/fat/volume';
import type { Partition } from '../formats/gpt/table';
import { parseManifest, parsePartitionDigests } from '../formats/manifest';
import { needless } from '../recipe/problems';
import { kindOf } from '../stick/partition-kinds';
import { OWN_FOLDER, PARTITION_DIGESTS_PATH, partitionPath, volumeManifestPath } from '../stick/paths';
import type { PartitionRecord } from '../stick/record';
import type { Stick } from '../stick/stick';
import type { FilesBody, ImageBody } from './partitions';
import { stickPathOf } from './sources';

export interface KeptPartition {
  record: PartitionRecord;
  partition: Partition;
  /** What came from the ISO, read from the stick. */
  body: ImageBody | FilesBody;
}

/** The ISO's partition that `stick:/partitions/GUID` names. Undefined for any other path. */
export async function findKeptPartition(stick: Stick | undefined, typed: string): Promise<KeptPartition | undefined> {
  const path = stickPathOf(typed)?.toLowerCase();
  if (!stick || path === undefined) return undefined;
  if (path === partitionPath(stick.espPartition.guid)) return findWindowsAlone(stick);
  // While an update is under way, a partition may have an old record and a new one.
  const records = (await stick.record()).partitions.filter(({ guid }) => partitionPath(guid) === path);
  const record = records.at(-1);
  const partition = record && stick.partition(record.guid);
  if (!record || !partition) return undefined;

  const form = kindOf(record)?.form;
  if (form === 'image') {
    const image = sliceDisk(stick.disk, { offset: partition.offset, size: record.size ?? partition.size });
    return { record, partition, body: { form, content: contentOfSource(record.name, image) } };
  }
  if (form !== 'files') return undefined;
  const added = records.flatMap((one) => one.added ?? []);
  return { record, partition, body: await filesOf(stick, partition, added) };
}

/** Holds an ISO that is on the stick already to the digest that the recipe gives for it. */
export async function checkKeptDigest(stick: Stick, guid: string, sha256: string): Promise<void> {
  const hasList = await stick.find(PARTITION_DIGESTS_PATH);
  const listed = hasList ? await stick.read(PARTITION_DIGESTS_PATH, parsePartitionDigests) : [];
  const actual = listed.find((digest) => digest.guid === guid)?.sha256;
  if (actual === sha256.toLowerCase()) return;
  throw new Refusal(
    actual
      ? `The ISO on the stick has the SHA-256 ${actual}, not this one. Name the file of the ISO that is meant.`
      : needless('sha256', 'The stick holds the files of this ISO and not the ISO, so no digest can be checked.'),
  );
}

/** Without the loader, the ISO's partition is the boot volume. */
async function findWindowsAlone(stick: Stick): Promise<KeptPartition | undefined> {
  const { withoutLoader, emptyFolders } = await stick.record();
  if (!withoutLoader) return undefined;
  const { title, bootFiles, everAdded = [], downloadWarning } = withoutLoader;
  const listed = [...(await stick.manifest()).keys()].filter((path) => !isWithin(path, OWN_FOLDER));
  const found = await filesOfIso(stick.esp, listed, everAdded);
  const tree = { files: found.map((file) => ({ ...file, kept: true })), directories: emptyFolders };
  return {
    record: {
      guid: stick.espPartition.guid,
      kind: 'windows',
      name: title,
      title,
      bootFiles,
      entries: [],
      downloadWarning,
    },
    partition: stick.espPartition,
    body: { form: 'files', label: stick.esp.label, tree },
  };
}

async function filesOf(stick: Stick, partition: Partition, added: readonly string[]): Promise<FilesBody> {
  const volume = await openFat(sliceDisk(stick.disk, partition));
  const listed = await stick.read(volumeManifestPath(partition.guid), parseManifest);
  const files = await filesOfIso(volume, listed.keys(), added);
  return { form: 'files', label: volume.label, tree: { files } };
}

async function filesOfIso(
  volume: FatVolume,
  listed: Iterable<string>,
  added: readonly string[],
): Promise<VolumeFile[]> {
  const notOfIso = new Set(added.map(foldName));
  const files: VolumeFile[] = [];
  for (const path of listed) {
    const entry = notOfIso.has(foldName(path)) ? undefined : await volume.find(path);
    if (entry && !entry.isDirectory) files.push({ path, content: volume.content(entry) });
  }
  return files;
}
