import { Refusal } from '../base/errors';
import { coded } from '../base/finding';
import { paired } from '../base/paired';
import { type Meter, startPhase } from '../base/progress';
import { sum } from '../base/sizes';
import type { Content } from '../disk/content';
import { foldName } from '../formats/fat/names';
import { isWithin, splitPath } from '../formats/fat/tree';
import type { FatEntry } from '../formats/fat/volume';
import { type EspFile, numberedPath } from '../plan/esp-tree';
import { isOwnPath, PAYLOADS_FOLDER } from '../stick/paths';
import { digestContents } from './content-digests';
import type { ListedVolume } from './listed-volume';

/** Bounds the digests that are in memory. */
const FILES_AT_ONCE = 2000;

/** Where a planned file will be, and what it takes to get it there. */
export interface Placement {
  action: 'keep' | 'add' | 'replace';
  /** Spelt as the volume will spell it. */
  path: string;
  content: Content;
  /** Absent for a file of the user's that stays. */
  sha256?: string;
  /** Only entries know where it is, so another name will do. */
  movable?: boolean;
  writable?: boolean;
}

/** The difference between the files of a plan and those of a volume. */
export class Placements {
  /** By the folded path that each will have. */
  private readonly placed = new Map<string, Placement>();
  /** Those that may get another path, by the folded path that the plan gave each. */
  private readonly movables = new Map<string, Placement>();
  /** Names that a further copy may not take. */
  private readonly reserved = new Set<string>();

  /** `edited` has, by folded path, the digest that each file had before the user's edit of it was accepted. */
  constructor(
    private readonly volume: ListedVolume,
    private readonly edited: ReadonlyMap<string, string> = new Map(),
  ) {}

  get all(): Placement[] {
    return [...this.placed.values()];
  }

  get written(): Placement[] {
    return this.all.filter(({ action }) => action !== 'keep');
  }

  at(path: string): Placement | undefined {
    return this.placed.get(foldName(path));
  }

  of(plannedPath: string): Placement {
    const placement = this.movables.get(foldName(plannedPath)) ?? this.at(plannedPath);
    if (!placement) throw new Error(`${plannedPath} has not been placed.`);
    return placement;
  }

  /** Leaves a file as it is, with the digest that it has always had. Undefined if there is none. */
  async keep(path: string, content?: Content): Promise<Placement | undefined> {
    const file = await this.volume.fat.find(path);
    if (!file || file.isDirectory) return undefined;
    const placement = this.at(file.path) ?? this.keepFile(file, this.volume.listing(file.path)?.sha256, content);
    // The plan may know it by its short name.
    if (foldName(file.path) !== foldName(path)) this.movables.set(foldName(path), placement);
    return placement;
  }

  /** Compares by bytes, so a damaged file is written again from its source. Place the fixed files first. */
  async place(files: readonly EspFile[]): Promise<void> {
    const fresh: EspFile[] = [];
    for (const file of files) {
      if (file.movable) this.reserved.add(foldName(file.path));
      const there = file.writable ? await this.volume.file(file.path) : undefined;
      if (there?.size === file.content.size) this.keepFile(there, undefined).writable = true;
      else if (file.kept) await this.keep(file.path, file.content);
      else fresh.push(file);
    }
    if (fresh.length === 0) return;

    const meter = startPhase(this.volume.task, 'checking', sum(fresh.map(({ content }) => content.size)));
    const changed = new Map<EspFile, string>();
    for (let start = 0; start < fresh.length; start += FILES_AT_ONCE) {
      await this.keepUnchanged(fresh.slice(start, start + FILES_AT_ONCE), changed, meter);
    }
    for (const [file, sha256] of changed) {
      const placement = await this.write(file, sha256);
      if (file.movable) this.movables.set(foldName(file.path), placement);
    }
  }

  /** Turns a replacement into a new file beside the old one, which can then serve until nothing names it. */
  async moveAside(placement: Placement): Promise<void> {
    this.placed.delete(foldName(placement.path));
    // The entries that start it hold this very object.
    Object.assign(placement, await this.copyOf(placement));
    this.set(placement);
  }

  /** The same contents under a free name in the same folder. It is not among the placements. */
  async copyOf(placement: Placement): Promise<Placement> {
    const [folder, name] = splitPath(placement.path);
    for (let attempt = 2; ; attempt++) {
      const path = numberedPath(folder, name, attempt);
      if (this.reserved.has(foldName(path)) || this.at(path)) continue;
      const listed = this.volume.listing(path);
      const madeAlready = listed?.unfinished && listed.sha256 === placement.sha256;
      if (!madeAlready && (await this.volume.fat.find(path))) continue;
      this.reserved.add(foldName(path));
      return { ...placement, path, action: madeAlready ? 'keep' : 'add' };
    }
  }

  /** Puts the other files in `changed`, each with its digest. */
  private async keepUnchanged(files: readonly EspFile[], changed: Map<EspFile, string>, meter: Meter): Promise<void> {
    const contents = files.map(({ content }) => content);
    const digests = await digestContents(contents, this.volume.task, meter);
    const twins = await this.twinsOf(files, digests, () => meter(0));
    for (const [file, sha256] of paired(files, digests)) {
      const twin = twins.get(file);
      const isEdited = this.edited.get(foldName(file.path)) === sha256;
      const same = twin && (this.at(twin.path) ?? this.keepFile(twin, sha256, file.content));
      const placement = same ?? (isEdited ? await this.keep(file.path) : undefined);
      if (!placement) changed.set(file, sha256);
      else if (file.movable) this.movables.set(foldName(file.path), placement);
    }
  }

  /** For each file, one on the volume that holds its bytes already. */
  private async twinsOf(
    files: readonly EspFile[],
    digests: readonly string[],
    meter: Meter,
  ): Promise<Map<EspFile, FatEntry>> {
    const candidates: { file: EspFile; sha256: string; there: FatEntry }[] = [];
    for (const [file, sha256] of paired(files, digests)) {
      for (const path of this.placesFor(file, sha256)) {
        const there = await this.volume.file(path);
        if (there?.size !== file.content.size || this.at(path)?.action === 'replace') continue;
        candidates.push({ file, sha256, there });
      }
    }
    const present = candidates.map(({ there }) => there);
    const actualDigests = await this.volume.digests(present, meter);
    const twins = new Map<EspFile, FatEntry>();
    for (const [{ file, sha256, there }, actual] of paired(candidates, actualDigests)) {
      if (actual === sha256 && !twins.has(file)) twins.set(file, there);
    }
    return twins;
  }

  /** An entry's file may have been moved aside by an earlier update. */
  private placesFor({ path, movable }: EspFile, sha256: string): Iterable<string> {
    if (!movable) return [path];
    const listings = [this.volume.listing(path), ...this.volume.listed.values()];
    const alike = listings.flatMap((one) => (one?.sha256 === sha256 ? one.path : []));
    return new Set(alike.filter((place) => isWithin(place, PAYLOADS_FOLDER)));
  }

  private async write({ path: planned, content, movable, writable }: EspFile, sha256: string): Promise<Placement> {
    const path = await this.volume.spell(planned);
    const there = await this.volume.at(path);
    const action = there?.isDirectory === false ? 'replace' : 'add';
    const placement: Placement = { action, path, content, sha256, movable, writable };
    const isUsers = there !== undefined && !this.volume.listing(path) && !isOwnPath(path);
    if (movable && (isUsers || this.at(path))) return this.set(await this.copyOf(placement));
    if (isUsers && !there.isDirectory) {
      throw new Refusal(
        coded(
          'place-taken',
          `${path} was put on the stick by hand, and the recipe has another file for that place. Move or delete one of the two.`,
          { path },
        ),
      );
    }
    return this.set(placement);
  }

  private keepFile(file: FatEntry, sha256: string | undefined, content = this.volume.fat.content(file)): Placement {
    // A stick may have a hundred thousand of these, so they share their strings with the manifest.
    const listed = this.volume.listing(file.path);
    const placement: Placement = { action: 'keep', path: file.path, content, sha256 };
    if (listed && listed.sha256 === sha256) placement.sha256 = listed.sha256;
    this.placed.set(listed?.key ?? foldName(file.path), placement);
    return placement;
  }

  private set(placement: Placement): Placement {
    this.placed.set(foldName(placement.path), placement);
    return placement;
  }
}
