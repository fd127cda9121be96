import { FormatError, Refusal } from '../base/errors';
import { startPhase, type Task } from '../base/progress';
import { sum } from '../base/sizes';
import { digestRanges, sha256 } from '../disk/digest';
import type { Range } from '../disk/disk';
import type { BootConfig, ConfigFile } from '../formats/boot-config/model';
import { parseConfig } from '../formats/boot-config/parse';
import { foldName } from '../formats/fat/names';
import { splitPath } from '../formats/fat/tree';
import type { FatEntry } from '../formats/fat/volume';
import { type Manifest, type PartitionDigest, parsePartitionDigests } from '../formats/manifest';
import { JOURNAL_PATH, MANIFEST_PATH, PARTITION_DIGESTS_PATH, RECORD_PATH } from '../stick/paths';
import { parseRecord, type StickRecord } from '../stick/record';
import type { Stick } from '../stick/stick';
import { type Journal, parseJournal } from './journal';

/** A file that Bootproof put on the stick, with the digest that it had then. */
export interface Listed {
  path: string;
  sha256: string;
  /** It was written, or was to be removed, by an update that was cut off. */
  unfinished?: boolean;
}

/** What a stick holds, and which of it is ours. Everything else is the user's, and no update touches it. */
export class Holdings {
  /** By folded path. A listed file may be missing, or no longer have its digest. */
  readonly listed = new Map<string, Listed>();
  record!: StickRecord;
  partitionDigests: PartitionDigest[] = [];

  private constructor(
    readonly stick: Stick,
    readonly manifest: Manifest,
    readonly journal: Journal | undefined,
    /** The cut-off update got as far as its manifest, and had only files left to remove. */
    readonly committed: boolean,
    readonly configFiles: ConfigFile[],
    readonly config: BootConfig,
    readonly task: Task,
  ) {}

  static async read(stick: Stick, task: Task): Promise<Holdings> {
    if (!(await stick.find(RECORD_PATH))) {
      throw new Refusal(
        `${task.target} is not a Bootproof stick: it has no ${RECORD_PATH}. Use \`create\` to make one.`,
      );
    }
    const journal = (await stick.find(JOURNAL_PATH)) && (await stick.read(JOURNAL_PATH, parseJournal));
    const committed = journal !== undefined && journal.manifest === (await stick.read(MANIFEST_PATH, sha256));
    const files = await stick.configFiles();
    const holdings = new Holdings(stick, await stick.manifest(), journal, committed, files, parseConfig(files), task);
    for (const [path, sha256] of holdings.manifest) holdings.listed.set(foldName(path), { path, sha256 });
    await holdings.listUnfinished(journal?.files ?? []);

    holdings.record = await holdings.readListed(RECORD_PATH, parseRecord);
    if (holdings.record.withoutLoader) {
      throw new Refusal(`${task.target} holds Windows alone, with no menu to edit. Use \`create\` to write it anew.`);
    }
    if (holdings.record.partitions.some(({ kind, guid }) => kind === 'iso' && stick.partition(guid))) {
      holdings.partitionDigests = await holdings.readListed(PARTITION_DIGESTS_PATH, parsePartitionDigests);
    }
    return holdings;
  }

  listing(path: string): Listed | undefined {
    return this.listed.get(foldName(path));
  }

  /** The file or folder of this name. One that only has it as its short name does not count. */
  async at(path: string): Promise<FatEntry | undefined> {
    const entry = await this.stick.esp.find(path);
    return entry && foldName(entry.path) === foldName(path) ? entry : undefined;
  }

  async file(path: string): Promise<FatEntry | undefined> {
    const entry = await this.at(path);
    return entry?.isDirectory ? undefined : entry;
  }

  /** The path in the stick's own upper and lower case, as far as it exists. */
  async spell(path: string): Promise<string> {
    if (path === '') return path;
    const [folder, name] = splitPath(path);
    const there = await this.file(path);
    return there?.path ?? `${await this.spellFolder(folder)}/${name}`;
  }

  /** What the files hold now, whatever the manifest says. */
  async digests(files: readonly FatEntry[]): Promise<Map<FatEntry, string>> {
    if (files.length === 0) return new Map();
    const { esp } = this.stick;
    const ranges: Range[][] = [];
    for (const file of files) ranges.push(await esp.ranges(file));
    const meter = startPhase(this.task, 'checking', sum(files.map(({ size }) => size)));
    const digests = await digestRanges(esp.source, ranges, meter);
    return new Map(files.map((file, index) => [file, digests[index] as string]));
  }

  /** One of our own files, whose contents an update carries over, and so must not take on trust. */
  readListed<T>(path: string, parse: (bytes: Buffer) => T): Promise<T> {
    return this.stick.read(path, (bytes) => {
      const parsed = parse(bytes);
      if (sha256(bytes) === this.listing(path)?.sha256) return parsed;
      throw new FormatError('It does not match the manifest. Use `create` to write the stick anew.');
    });
  }

  private async spellFolder(path: string): Promise<string> {
    const there = path === '' ? undefined : await this.at(path);
    return there?.isDirectory ? there.path : this.spell(path);
  }

  /** A file counts as ours if it is, byte for byte, one that the journal announced. */
  private async listUnfinished(announced: Journal['files']): Promise<void> {
    const found: { file: FatEntry; sha256: string }[] = [];
    for (const [path, sha256] of announced) {
      const file = await this.file(path);
      if (file) found.push({ file, sha256 });
    }
    const actual = await this.digests([...new Set(found.map(({ file }) => file))]);
    for (const { file, sha256 } of found) {
      if (actual.get(file) === sha256)
        this.listed.set(foldName(file.path), { path: file.path, sha256, unfinished: true });
    }
  }
}

export function isWithin(path: string, folder: string): boolean {
  return `${foldName(path)}/`.startsWith(folder === '/' ? folder : `${foldName(folder)}/`);
}
