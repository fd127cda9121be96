import { Refusal } from '../base/errors';
import { MiB } from '../base/sizes';
import { digestRanges } from '../disk/digest';
import { type Disk, type Range, sliceDisk } from '../disk/disk';
import { type FatVolume, openFat } from '../formats/fat/volume';
import { type Manifest, parseManifest } from '../formats/manifest';
import { isLitter } from './litter';
import { describePartition, fileSystemOf, holdsUsersData, kindOf } from './partition-kinds';
import { OWN_FOLDER, RECORD_PATH, volumeManifestPath } from './paths';
import type { PartitionRecord } from './record';
import { Stick } from './stick';

const MAX_NAMED_FILES = 5;

/** People edit small files. Reading the large ones too would hold up a question for minutes. */
const MAX_EDITED_BYTES = MiB;
const MAX_READ_BYTES = 256 * MiB;

/** What one of our sticks holds that Bootproof did not put there, a phrase for each volume. None for any other disk. */
export async function usersFilesOn(disk: Disk, { withAccepted = true } = {}): Promise<string[]> {
  const stick = await unlessRefused(() => Stick.open(disk));
  if (!stick || !(await unlessRefused(() => stick.find(RECORD_PATH)))) return [];
  const record = await unlessRefused(() => stick.record());
  const onBoot = await unlessRefused(async () => {
    const paths = await unlistedOrEdited(stick.esp, await stick.manifest());
    const isOurs = (path: string): boolean => path.startsWith(`${OWN_FOLDER}/`) || !!record?.writable?.includes(path);
    const accepted = withAccepted ? Object.keys(record?.edited ?? {}) : [];
    return [...new Set([...paths.filter((path) => !isOurs(path)), ...accepted])];
  });

  const phrases = onBoot?.length === 0 ? [] : [`${phraseFor(onBoot)} on the boot volume`];
  for (const [index, { guid, name }] of stick.table.partitions.entries()) {
    const recorded = record?.partitions.find((one) => one.guid === guid);
    const files = recorded && (await usersFilesIn(stick, recorded));
    if (files) phrases.push(`${files} on ${describePartition(recorded)}`);
    if (!recorded && index > 0) phrases.push(`the partition ${JSON.stringify(name)}, which Bootproof did not make`);
  }
  return phrases;
}

/** The user's files on one partition, as a phrase. Undefined if it has none. */
export async function usersFilesIn(stick: Stick, record: PartitionRecord): Promise<string | undefined> {
  const partition = stick.partition(record.guid);
  if (!partition || kindOf(record)?.form === 'image') return undefined;
  const paths = await unlessRefused(async () => {
    const source = sliceDisk(stick.disk, partition);
    if (holdsUsersData(record)) return fileSystemOf(record)?.files?.(source);
    return unlistedOrEdited(await openFat(source), await stick.read(volumeManifestPath(record.guid), parseManifest));
  });
  return paths?.length === 0 ? undefined : phraseFor(paths);
}

function phraseFor(paths: readonly string[] | undefined): string {
  if (!paths) return 'whatever you have saved';
  const named = paths.slice(0, MAX_NAMED_FILES).join(', ');
  const more = paths.length > MAX_NAMED_FILES ? ` and ${paths.length - MAX_NAMED_FILES} more` : '';
  return `${paths.length === 1 ? '1 file' : `${paths.length} files`} of yours (${named}${more})`;
}

async function unlistedOrEdited(volume: FatVolume, manifest: Manifest): Promise<string[]> {
  const unlisted: string[] = [];
  const small: string[] = [];
  const ranges: Range[][] = [];
  let budget = MAX_READ_BYTES;
  for await (const entry of volume.walk()) {
    if (entry.isDirectory || isLitter(entry.path)) continue;
    if (!manifest.has(entry.path)) unlisted.push(entry.path);
    else if (entry.size <= Math.min(MAX_EDITED_BYTES, budget)) {
      budget -= entry.size;
      small.push(entry.path);
      ranges.push(await volume.ranges(entry));
    }
  }
  const digests = await digestRanges(volume.source, ranges, () => {});
  return [...unlisted, ...small.filter((path, index) => digests[index] !== manifest.get(path))];
}

async function unlessRefused<T>(read: () => Promise<T>): Promise<T | undefined> {
  try {
    return await read();
  } catch (error) {
    if (error instanceof Refusal) return undefined;
    throw error;
  }
}
