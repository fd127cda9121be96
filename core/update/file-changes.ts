import { ARCHITECTURES } from '../base/architecture';
import { VERSION } from '../base/installation';
import { formatSize, sum } from '../base/sizes';
import { isConfigPath } from '../formats/boot-config/model';
import { foldName } from '../formats/fat/names';
import { isWithin } from '../formats/fat/tree';
import type { FatEntry } from '../formats/fat/volume';
import { LOADER_PATHS } from '../plan/kept-loader';
import { filesOf } from '../stick/entry-files';
import { chainedLoaderPath, DRIVERS_FOLDER, isOwnPath } from '../stick/paths';
import type { Change } from './change';
import { add, change, remove } from './change';
import type { Difference } from './difference';
import { hasCurrentLoader } from './loader-state';
import type { Placement } from './placements';
import { isSignedMenuFile, STUB_DIGEST } from './signed-menu';

type Sized = Pick<FatEntry, 'path' | 'size'>;

/** More files of one kind than this are summed up in one change. */
const MAX_NAMED_FILES = 12;

const LOADER_FILES = new Set([...LOADER_PATHS, ...ARCHITECTURES.map(chainedLoaderPath)].map(foldName));
const isLoaderFile = (path: string): boolean => LOADER_FILES.has(foldName(path));

export async function loaderChanges(difference: Difference, obsolete: readonly string[]): Promise<Change[]> {
  const { installed, placements, furtherMenus } = difference;
  const hadMenus = installed.record.menus !== undefined;
  const hasMenus = furtherMenus.final.length > 0;
  if (hasMenus && !hadMenus) return [add('Add the signed menu.')];
  if (hadMenus && !hasMenus) return [remove('Remove the signed menu.')];

  const touched = [...placements.written.map(({ path }) => path), ...obsolete];
  if (!touched.some(isLoaderFile)) {
    const isRewritten = touched.some((path) => isSignedMenuFile(installed, path));
    return isRewritten ? [change('Bring the signed menu up to date.')] : [];
  }
  if (hasMenus) return [change('Replace the programs that start the signed menu.')];

  const isCurrent = await hasCurrentLoader(installed.stick);
  const verb = isCurrent ? 'Write the loader again' : `Replace the loader with that of Bootproof ${VERSION}`;
  return [change(`${verb}${howSigned(difference)}.`)];
}

function howSigned({ placements }: Difference): string {
  const has = (name: RegExp): boolean => LOADER_PATHS.some((path) => placements.at(path) && name.test(path));
  if (has(/\/grub/i)) return ', signed and started through shim';
  return has(/\.cer$/i) ? ', signed with the key' : '';
}

/** The files that no other change covers. */
export async function fileChanges(difference: Difference, obsolete: readonly string[]): Promise<Change[]> {
  const { installed, contents, placements, menu, partitionEdits, edits } = difference;
  const { boot, config, journal } = installed;
  const ofEntries = new Set([...config.entries, ...menu.entries].flatMap(filesOf).map(foldName));
  const isOfMenu = (path: string): boolean =>
    isSignedMenuFile(installed, path) ||
    placements.at(path)?.sha256 === STUB_DIGEST ||
    difference.furtherMenus.final.some((menu) => menu.path === path);
  const isPlain = (path: string): boolean => {
    if (isOwnPath(path) && !isWithin(path, DRIVERS_FOLDER)) return false;
    if (isLoaderFile(path) || isOfMenu(path) || isConfigPath(path)) return false;
    return !ofEntries.has(foldName(path));
  };

  const changes = edits.accepted.map((path) => change(`Accept ${path} as you edited it.`));
  const gone = obsolete.filter(isPlain);
  for (const path of journal ? [] : gone) {
    if (changes.length >= MAX_NAMED_FILES || (await boot.file(path))) continue;
    changes.push(remove(`Stop listing ${path}, which is missing.`));
  }
  const written = placements.written.filter(({ path }) => isPlain(path));
  changes.push(...summaries(await boot.files(gone), written, ''));
  for (const edit of partitionEdits) {
    const removed = await edit.volume.files(edit.obsolete);
    changes.push(...summaries(removed, edit.placements.written, ` on the partition of ${edit.name}`));
  }
  if (written.some(({ action }) => action === 'add')) return changes;

  const folders: Change[] = [];
  for (const path of contents.directories) {
    const there = await boot.at(path);
    if (!there?.isDirectory) folders.push(add(`Add the folder ${path}.`));
  }
  return [...changes, ...folders.slice(0, MAX_NAMED_FILES)];
}

function summaries(removed: readonly Sized[], written: readonly Placement[], where: string): Change[] {
  const sized = (wanted: Placement['action']): Sized[] =>
    written.filter(({ action }) => action === wanted).map(({ path, content }) => ({ path, size: content.size }));
  return [
    ...summary('remove', 'Remove', removed, where),
    ...summary('add', 'Add', sized('add'), where),
    ...summary('change', 'Replace', sized('replace'), where),
  ];
}

export function summary(kind: Change['kind'], verb: string, files: readonly Sized[], where: string): Change[] {
  if (files.length <= MAX_NAMED_FILES) {
    return files.map(({ path, size }) => ({ kind, message: `${verb} ${path} (${formatSize(size)})${where}.` }));
  }
  const size = formatSize(sum(files.map((file) => file.size)));
  return [{ kind, message: `${verb} ${files.length} files (${size})${where}, such as ${files[0]?.path}.` }];
}
