import { foldName } from '../formats/fat/names';
import { splitPath } from '../formats/fat/tree';
import type { FatEntry } from '../formats/fat/volume';
import { ENTRIES_FOLDER } from '../stick/paths';
import type { Difference } from './difference';
import type { Holdings } from './holdings';

/** Removes our files in batches, each with the folders that it leaves empty and that the recipe does not want. */
export class Removals {
  private readonly holdings: Holdings;
  private readonly wantedFolders: Set<string>;
  private readonly gone = new Set<FatEntry>();

  constructor({ holdings, placements, contents }: Difference) {
    this.holdings = holdings;
    const folders = [ENTRIES_FOLDER, ...contents.directories];
    const paths = [...placements.all.map(({ path }) => path), ...folders.map((folder) => `${folder}/`)];
    this.wantedFolders = new Set(foldersAbove(paths).map(foldName));
  }

  /** Files that are missing or gone already are left out. The folders of `near` go too if they are empty. */
  async of(files: readonly string[], near: readonly string[] = []): Promise<string[]> {
    const removed: string[] = [];
    const remove = (entry: FatEntry | undefined): void => {
      if (!entry || this.gone.has(entry)) return;
      this.gone.add(entry);
      removed.push(entry.path);
    };
    for (const path of files) remove(await this.holdings.file(path));
    for (const path of foldersAbove([...files, ...near]).sort((a, b) => b.length - a.length)) {
      const folder = this.wantedFolders.has(foldName(path)) ? undefined : await this.holdings.at(path);
      if (folder?.isDirectory && (await this.holdings.stick.esp.list(path)).every((child) => this.gone.has(child)))
        remove(folder);
    }
    return removed;
  }
}

function foldersAbove(paths: readonly string[]): string[] {
  const folders = new Set<string>();
  for (const path of paths) {
    for (let [folder] = splitPath(path); folder !== '' && !folders.has(folder); [folder] = splitPath(folder))
      folders.add(folder);
  }
  return [...folders];
}
