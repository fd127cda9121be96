import { FormatError, Refusal } from '../base/errors';
import { formatSize, MiB } from '../base/sizes';
import { type Content, readContent, withContent } from '../disk/content';
import { type Disk, sliceDisk } from '../disk/disk';
import { CONFIG_LIMITS, type ConfigFile, isConfigPath } from '../formats/boot-config/model';
import { type FatVolume, openFat } from '../formats/fat/volume';
import { readGpt } from '../formats/gpt/read';
import type { Partition, PartitionTable } from '../formats/gpt/table';
import { type Manifest, parseManifest } from '../formats/manifest';
import { ENTRIES_FOLDER, MANIFEST_PATH, RECORD_PATH, SETTINGS_PATH } from './paths';
import { parseRecord, type StickRecord } from './record';

/** Room for the manifest of a million files. */
const MAX_OWN_FILE_BYTES = 256 * MiB;

/** A disk with a GPT whose first partition is FAT. It need not be ours, or sound: each method says when it is not. */
export class Stick {
  private constructor(
    readonly disk: Disk,
    readonly table: PartitionTable,
    readonly espPartition: Partition,
    readonly esp: FatVolume,
  ) {}

  static async open(disk: Disk): Promise<Stick> {
    const { table } = await readGpt(disk);
    if (!table) throw new FormatError('There is no GPT partition table, so this is not a Bootproof stick.');
    const [first] = table.partitions;
    if (!first) throw new FormatError('The partition table is empty, so this is not a Bootproof stick.');
    try {
      return new Stick(disk, table, first, await openFat(sliceDisk(disk, first)));
    } catch (error) {
      if (error instanceof FormatError)
        throw new FormatError(`Partition 1 is no readable FAT volume. ${error.message}`);
      throw error;
    }
  }

  partition(guid: string): Partition | undefined {
    return this.table.partitions.find((partition) => partition.guid === guid.toLowerCase());
  }

  /** For a GUID that has been seen to be in the table. */
  knownPartition(guid: string): Partition {
    const partition = this.partition(guid);
    if (!partition) throw new Error(`The table has no partition ${guid}.`);
    return partition;
  }

  /** A file on the boot volume. */
  find(path: string): Promise<Content | undefined> {
    return findFile(this.esp, path);
  }

  /** Reads and parses one of our own files. Every error names it. */
  async read<T>(path: string, parse: (bytes: Buffer) => T): Promise<T> {
    const content = await this.find(path);
    if (!content) throw new FormatError(`${path} is missing.`);
    try {
      if (content.size > MAX_OWN_FILE_BYTES) throw new FormatError(`It is ${formatSize(content.size)} long.`);
      return parse(await readContent(content));
    } catch (error) {
      if (error instanceof Refusal) error.message = `${path} cannot be used. ${error.message}`;
      throw error;
    }
  }

  record(): Promise<StickRecord> {
    return this.read(RECORD_PATH, parseRecord);
  }

  manifest(): Promise<Manifest> {
    return this.read(MANIFEST_PATH, parseManifest);
  }

  /** The files that the loader would read as its config. */
  async configFiles(): Promise<ConfigFile[]> {
    const folder = await this.esp.find(ENTRIES_FOLDER);
    const settings = await this.esp.find(SETTINGS_PATH);
    const inFolder = folder?.isDirectory ? await this.esp.list(folder.path) : [];
    const files: ConfigFile[] = [];
    for (const entry of [settings, ...inFolder]) {
      if (!entry || entry.isDirectory || !isConfigPath(entry.path)) continue;
      // One byte and one file past the limits are enough for the parser to refuse them in its own words.
      const content = this.esp.content(entry);
      const bytes = Buffer.alloc(Math.min(content.size, CONFIG_LIMITS.fileBytes + 1));
      await withContent(content, (source) => source.read(bytes, 0));
      files.push({ path: entry.path, bytes });
      if (files.length > CONFIG_LIMITS.entries + 1) break;
    }
    return files;
  }
}

export async function findFile(volume: FatVolume, path: string): Promise<Content | undefined> {
  const entry = await volume.find(path);
  return entry && !entry.isDirectory ? volume.content(entry) : undefined;
}
