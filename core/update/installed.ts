import { FormatError, Refusal } from '../base/errors';
import { explain } from '../base/finding';
import type { Task } from '../base/progress';
import { sha256 } from '../disk/digest';
import { sliceDisk } from '../disk/disk';
import type { BootConfig, ConfigFile } from '../formats/boot-config/model';
import { parseConfig } from '../formats/boot-config/parse';
import { openFat } from '../formats/fat/volume';
import { type Manifest, type PartitionDigest, parseManifest, parsePartitionDigests } from '../formats/manifest';
import { JOURNAL_PATH, MANIFEST_PATH, PARTITION_DIGESTS_PATH, RECORD_PATH, volumeManifestPath } from '../stick/paths';
import { type PartitionRecord, parseRecord, type StickRecord, unknownKeys } from '../stick/record';
import type { Stick } from '../stick/stick';
import { announcedOn, type Journal, parseJournal } from './journal';
import { ListedVolume } from './listed-volume';

/** The plan that was last applied to a stick, as the stick records it. */
export interface Installed {
  stick: Stick;
  task: Task;
  boot: ListedVolume;
  manifest: Manifest;
  record: StickRecord;
  unknown: ReturnType<typeof unknownKeys>;
  /** The records of the partitions that are in the table. After a cut, a partition may have two. */
  partitions: PartitionRecord[];
  imageDigests: PartitionDigest[];
  configFiles: ConfigFile[];
  config: BootConfig;
  /** Of an update that was cut off. */
  journal?: Journal;
  /** That update got as far as its manifest, and had only files left to remove. */
  committed: boolean;
}

/** The part of that which does not depend on the config. */
export type StickLists = Omit<Installed, 'config' | 'configFiles'>;

export async function readInstalled(stick: Stick, task: Task): Promise<Installed> {
  const lists = await readLists(stick, task);
  const configFiles = await stick.configFiles();
  return { ...lists, configFiles, config: parseConfig(configFiles) };
}

export async function readLists(stick: Stick, task: Task): Promise<StickLists> {
  if (!(await stick.find(RECORD_PATH))) {
    throw new Refusal(
      explain('foreign', `${task.target} is not a Bootproof stick: it has no ${RECORD_PATH}.`, ['create']),
    );
  }
  const hasJournal = await stick.find(JOURNAL_PATH);
  const journal = hasJournal && (await stick.read(JOURNAL_PATH, parseJournal));
  const committed = journal !== undefined && journal.manifest === (await stick.read(MANIFEST_PATH, sha256));
  const manifest = await stick.manifest();
  const boot = new ListedVolume(stick.esp, manifest, task);
  await boot.listUnfinished(journal?.files ?? []);

  const read = <T>(path: string, parse: (bytes: Buffer) => T): Promise<T> => readListed({ stick, boot }, path, parse);
  const record = await read(RECORD_PATH, parseRecord);
  const unknown = await read(RECORD_PATH, unknownKeys);
  const partitions = record.partitions.filter(({ guid }) => stick.partition(guid));
  const hasImages = partitions.some(({ kind }) => kind === 'iso') || (await boot.file(PARTITION_DIGESTS_PATH));
  const imageDigests = hasImages ? await read(PARTITION_DIGESTS_PATH, parsePartitionDigests) : [];
  return { stick, task, boot, manifest, record, unknown, partitions, imageDigests, journal, committed };
}

/** One of our own files, whose contents an update carries over, and so must not take on trust. */
export function readListed<T>(
  { stick, boot }: Pick<Installed, 'stick' | 'boot'>,
  path: string,
  parse: (bytes: Buffer) => T,
): Promise<T> {
  return stick.read(path, (bytes) => {
    const parsed = parse(bytes);
    if (sha256(bytes) === boot.listing(path)?.sha256) return parsed;
    throw new FormatError(explain('damaged-list', 'It does not match the manifest.', ['create']));
  });
}

/** A partition of files, with its own manifest. */
export async function openListedPartition(
  installed: Pick<Installed, 'stick' | 'boot' | 'journal'>,
  guid: string,
): Promise<ListedVolume> {
  const { stick, boot, journal } = installed;
  const manifest = await readListed(installed, volumeManifestPath(guid), parseManifest);
  const fat = await openFat(sliceDisk(stick.disk, stick.knownPartition(guid)));
  const volume = new ListedVolume(fat, manifest, boot.task);
  await volume.listUnfinished(announcedOn(guid, journal));
  return volume;
}
