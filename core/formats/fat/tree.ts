import { Refusal } from '../../base/errors';
import { formatSize } from '../../base/sizes';
import type { VolumeFile } from '../../disk/content';
import { DOT_SLOTS, slotsFor } from './directory';
import { foldName, MAX_FILE_BYTES, nameProblem } from './names';
import { MAX_DIRECTORY_SLOTS } from './structures';

/** What a volume is to hold. A file's folders need not be listed. It must not change once it has been measured. */
export interface FatTree {
  readonly files: readonly VolumeFile[];
  readonly directories?: readonly string[];
}

export interface Folder {
  /** `''` for the root. */
  path: string;
  /** Its place among `foldersOf`. */
  index: number;
  parent?: Folder;
  /** Its folders, and the indexes of its files in the tree. */
  children: (Folder | number)[];
  slots: number;
}

export function splitPath(path: string): [folder: string, name: string] {
  return [parentOf(path), nameOf(path)];
}

function parentOf(path: string): string {
  return path.slice(0, path.lastIndexOf('/'));
}

function nameOf(path: string): string {
  return path.slice(path.lastIndexOf('/') + 1);
}

/** Every folder that one of these paths is in, but the root. */
export function foldersAbove(paths: readonly string[]): string[] {
  const folders = new Set<string>();
  for (const path of paths) {
    for (let folder = parentOf(path); folder !== '' && !folders.has(folder); folder = parentOf(folder)) {
      folders.add(folder);
    }
  }
  return [...folders];
}

/** Whether `path` is `folder` or lies in it, under any spelling. */
export function isWithin(path: string, folder: string): boolean {
  return `${foldName(path)}/`.startsWith(folder === '/' ? folder : `${foldName(folder)}/`);
}

/** Refuses what no FAT volume can hold. */
export function checkStorable(path: string, size = 0): void {
  const problem = storageProblem(path, size);
  if (problem) throw new Refusal(`${JSON.stringify(path)} cannot be on a FAT volume. ${problem}`);
}

function storageProblem(path: string, size: number): string | undefined {
  if (size > MAX_FILE_BYTES) return `It is ${formatSize(size)}, and FAT32 holds only files under 4 GiB.`;
  if (!path.startsWith('/')) return 'A path starts with "/".';
  return nameProblem(nameOf(path));
}

export function tooManyNames(folder: string): Refusal {
  return new Refusal(
    `${folder || '/'} would hold too many names. A FAT folder has 65,536 slots, and a name takes one, ` +
      'and one more for every 13 characters. Spread the files over several folders.',
  );
}

/** A plan measures one tree several times before it lays it out, and a drive waits for all of that. */
const knownFolders = new WeakMap<FatTree, readonly Folder[]>();

/** The tree's folders, the root first and each after its parent. Refuses a tree that FAT cannot hold. */
export function foldersOf(tree: FatTree): readonly Folder[] {
  const folders = knownFolders.get(tree) ?? findFolders(tree);
  knownFolders.set(tree, folders);
  return folders;
}

function findFolders(tree: FatTree): Folder[] {
  // The root has no dot entries, but a slot for the label.
  const folders = new Map<string, Folder>([['', { path: '', index: 0, children: [], slots: 1 }]]);

  const add = (folder: Folder, child: Folder | number, name: string): void => {
    folder.children.push(child);
    folder.slots += slotsFor(name);
    if (folder.slots > MAX_DIRECTORY_SLOTS) throw tooManyNames(folder.path);
  };
  const folderAt = (path: string): Folder => {
    const known = folders.get(path);
    if (known) return known;
    checkStorable(path);
    const [parentPath, name] = splitPath(path);
    const parent = folderAt(parentPath);
    const folder: Folder = { path, index: folders.size, parent, children: [], slots: DOT_SLOTS };
    add(parent, folder, name);
    folders.set(path, folder);
    return folder;
  };

  for (const [index, { path, content }] of tree.files.entries()) {
    checkStorable(path, content.size);
    add(folderAt(parentOf(path)), index, nameOf(path));
  }
  for (const path of tree.directories ?? []) if (path !== '/') folderAt(path);
  for (const folder of folders.values()) refuseClashes(folder, tree);
  return [...folders.values()];
}

export function pathOfChild(child: Folder | number, tree: FatTree): string {
  return (typeof child === 'number' ? (tree.files[child] as VolumeFile) : child).path;
}

function refuseClashes({ path: folder, children }: Folder, tree: FatTree): void {
  const seen = new Map<string, string>();
  for (const child of children) {
    const path = pathOfChild(child, tree);
    const name = foldName(path.slice(folder.length + 1));
    const other = seen.get(name);
    if (other) throw new Refusal(`${other} and ${path} are one name to FAT, which ignores case. Rename one.`);
    seen.set(name, path);
  }
}
