import { Refusal } from '../base/errors';
import type { Content } from '../disk/content';
import { foldName } from '../formats/fat/names';
import { splitPath } from '../formats/fat/tree';
import type { FatEntry } from '../formats/fat/volume';
import type { EspFile } from '../plan/esp-tree';
import { isOwnPath, PAYLOADS_FOLDER } from '../stick/paths';
import { digestContents } from './content-digests';
import { type Holdings, isWithin } from './holdings';

/** Where a wanted file will be, and what it takes to get it there. */
export interface Placement {
  action: 'keep' | 'add' | 'replace';
  /** Spelt as the stick will spell it. */
  path: string;
  content: Content;
  /** What the manifest will say. Absent for a file of the user's, which it does not list. */
  sha256?: string;
  /** Only entries know where it is, so another name will do. */
  movable?: boolean;
}

/** The files of the boot volume after the update, but for the config and our lists. */
export class Placements {
  /** By the folded path that each will have. */
  private readonly placed = new Map<string, Placement>();
  /** By the folded path that the recipe gave each. */
  private readonly wanted = new Map<string, Placement>();
  /** Names that a further copy may not take. */
  private readonly reserved = new Set<string>();

  constructor(private readonly holdings: Holdings) {}

  get all(): Placement[] {
    return [...this.placed.values()];
  }

  at(path: string): Placement | undefined {
    return this.placed.get(foldName(path));
  }

  of(wantedPath: string): Placement | undefined {
    return this.wanted.get(foldName(wantedPath));
  }

  /** Leaves a file as it is, with the digest that it has always had. Undefined if there is none. */
  async keep(path: string): Promise<Placement | undefined> {
    const file = await this.holdings.stick.esp.find(path);
    if (!file || file.isDirectory) return undefined;
    return this.at(file.path) ?? this.keepFile(file, this.holdings.listing(file.path)?.sha256);
  }

  /** Compares by bytes, so a damaged file is written again from its source. Place the fixed files first. */
  async place(files: readonly EspFile[]): Promise<void> {
    const fresh = files.filter(({ kept }) => !kept);
    for (const { path, kept } of files) {
      this.reserved.add(foldName(path));
      if (kept) this.wanted.set(foldName(path), (await this.keep(path)) as Placement);
    }
    const digests = await digestContents(
      fresh.map(({ content }) => content),
      this.holdings.task,
    );
    const candidates: FatEntry[][] = [];
    for (const [index, file] of fresh.entries())
      candidates.push(await this.candidatesFor(file, digests[index] as string));
    const actual = await this.holdings.digests([...new Set(candidates.flat())]);

    const changed: [EspFile, string][] = [];
    for (const [index, file] of fresh.entries()) {
      const sha256 = digests[index] as string;
      const same = candidates[index]?.find((candidate) => actual.get(candidate) === sha256);
      if (same) this.wanted.set(foldName(file.path), this.at(same.path) ?? this.keepFile(same, sha256));
      else changed.push([file, sha256]);
    }
    for (const [file, sha256] of changed) this.wanted.set(foldName(file.path), await this.write(file, sha256));
  }

  /** Turns a replacement into a new file beside the old one, which can then serve until nothing names it. */
  async moveAside(placement: Placement): Promise<void> {
    this.placed.delete(foldName(placement.path));
    this.set(Object.assign(placement, await this.copyOf(placement)));
  }

  /** The same contents under a free name in the same folder. It is not among the placements. */
  async copyOf(placement: Placement): Promise<Placement> {
    const [folder, name] = splitPath(placement.path);
    for (let attempt = 2; ; attempt++) {
      const path = `${folder}/${attempt}-${name}`;
      if (this.reserved.has(foldName(path)) || this.at(path)) continue;
      const listed = this.holdings.listing(path);
      const madeAlready = listed?.unfinished && listed.sha256 === placement.sha256;
      if (!madeAlready && (await this.holdings.stick.esp.find(path))) continue;
      this.reserved.add(foldName(path));
      return { ...placement, path, action: madeAlready ? 'keep' : 'add' };
    }
  }

  /** Files that may hold these bytes: the one at its path, or for an entry's file also one that was moved aside. */
  private async candidatesFor({ path, content, movable }: EspFile, sha256: string): Promise<FatEntry[]> {
    const paths = movable
      ? [this.holdings.listing(path), ...this.holdings.listed.values()].flatMap((listed) =>
          listed?.sha256 === sha256 && isWithin(listed.path, PAYLOADS_FOLDER) ? listed.path : [],
        )
      : [path];
    const candidates: FatEntry[] = [];
    for (const candidate of paths) {
      const file = await this.holdings.file(candidate);
      if (file?.size === content.size && this.at(candidate)?.action !== 'replace') candidates.push(file);
    }
    return candidates;
  }

  private async write({ path: wantedPath, content, movable }: EspFile, sha256: string): Promise<Placement> {
    const path = await this.holdings.spell(wantedPath);
    const there = await this.holdings.at(path);
    const placement: Placement = {
      action: there?.isDirectory === false ? 'replace' : 'add',
      path,
      content,
      sha256,
      movable,
    };
    const isUsers = there !== undefined && !this.holdings.listing(path) && !isOwnPath(path);
    if (movable && (isUsers || this.at(path))) return this.set(await this.copyOf(placement));
    if (isUsers && !there.isDirectory) {
      throw new Refusal(
        `${path} was put on the stick by hand, and the recipe has another file for that place. Move or delete one of the two.`,
      );
    }
    return this.set(placement);
  }

  private keepFile(file: FatEntry, sha256: string | undefined): Placement {
    return this.set({ action: 'keep', path: file.path, content: this.holdings.stick.esp.content(file), sha256 });
  }

  private set(placement: Placement): Placement {
    this.placed.set(foldName(placement.path), placement);
    return placement;
  }
}
