import type { VolumeFile } from '../disk/content';
import { sha256 } from '../disk/digest';
import { foldName } from '../formats/fat/names';
import { isWithin } from '../formats/fat/tree';
import { fileOf, type MadeFile } from '../plan/digest-lists';
import { filesOf } from '../stick/entry-files';
import { entryPath, isOwnPath, JOURNAL_PATH, partitionPath } from '../stick/paths';
import type { Difference } from './difference';
import { formatJournal, type Journal } from './journal';
import type { Lists } from './lists';
import type { Placement } from './placements';
import { isSignedMenuFile } from './signed-menu';

type DigestedFile = VolumeFile & { sha256?: string };

/** The files that an update writes to the boot volume, in the groups that `schedule` puts in order. */
type Written = Record<
  | 'menusWithoutDropped'
  | 'added'
  /** One at a time: the digests of a partition come before the record that names it, and leave after it. */
  | 'interimLists'
  | 'entries'
  /** What firmware starts, and the further menus: these must fit one another. */
  | 'bootChain'
  | 'replaced'
  | 'afterTemporaryCopies'
  | 'finalLists',
  DigestedFile[]
>;

export interface Batches extends Written {
  journal: VolumeFile;
  /** Every path that the journal names. */
  announced: string[];
  firstDropped: string[];
  lastDropped: string[];
  /** Obsolete files that nothing needs while the update runs. */
  unused: string[];
  temporaryCopies: string[];
}

function digested(file: MadeFile): DigestedFile {
  return { ...fileOf(file), sha256: sha256(file.bytes) };
}

export function batchesOf(difference: Difference, lists: Lists, recipeDigest: string): Batches {
  const { installed, dropped, sources } = difference;
  const copies = [...difference.temporaryCopies.values()];
  const written = writtenFiles(difference, lists);
  const files = announcedFiles(difference, written, lists.obsolete);
  const journal = { recipe: recipeDigest, recorded: lists.recipe, manifest: sha256(lists.manifest), files };

  const lasting = installed.config.entries.filter((entry) => !dropped.first.includes(entry));
  const inUse = new Set([...lasting.flatMap(filesOf), ...copies.map(({ path }) => path)].map(foldName));
  const isNeeded = (path: string): boolean =>
    isOwnPath(path) ||
    isSignedMenuFile(installed, path) ||
    inUse.has(foldName(path)) ||
    sources.some((source) => isWithin(path, source));
  return {
    ...written,
    journal: fileOf({ path: JOURNAL_PATH, bytes: formatJournal(journal) }),
    announced: files.map(([path]) => path),
    firstDropped: dropped.first.map(({ id }) => entryPath(id)),
    lastDropped: dropped.last.map(({ id }) => entryPath(id)),
    unused: lists.obsolete.filter((path) => !isNeeded(path)),
    temporaryCopies: copies.filter(({ action }) => action === 'add').map(({ path }) => path),
  };
}

function writtenFiles(difference: Difference, lists: Lists): Written {
  const { installed, placements, items, settings, dropped, furtherMenus } = difference;
  const isMenu = (path: string): boolean => furtherMenus.final.some((menu) => foldName(menu.path) === foldName(path));
  const files = [...placements.written.filter(({ path }) => !isMenu(path)), ...difference.temporaryCopies.values()];
  const replaced = files.filter(({ action }) => action === 'replace');
  const isStartedFirst = ({ path }: Placement): boolean => isWithin(path, '/EFI/BOOT');

  // What each file holds by then, so that no batch writes what an earlier one has.
  const holds = new Map<string, string | undefined>();
  const changed = (made: readonly MadeFile[]): DigestedFile[] =>
    made.map(digested).filter(({ path, sha256 }) => {
      const key = foldName(path);
      const placement = placements.at(path);
      const isBad = placement !== undefined && placement.action !== 'keep';
      const before = holds.get(key) ?? (isBad ? undefined : installed.boot.listing(path)?.sha256);
      holds.set(key, sha256);
      return sha256 !== before;
    });
  const isNew = ({ path }: MadeFile): boolean => placements.at(path)?.action === 'add';
  const entriesAtFirst = items.flatMap(({ file, interim }) => {
    if (interim) return interim;
    return file.changed ? file : [];
  });
  const entriesAtLast = items.filter(({ interim }) => interim).map(({ file }) => file);
  const changedSettings = settings.files.filter((file) => file.changed);
  const forSignedMenu = lists.contentsDigest ? [lists.contentsDigest] : [];
  // In the order of writing, since `changed` remembers.
  return {
    menusWithoutDropped: changed(dropped.menus),
    added: files.filter(({ action }) => action === 'add'),
    interimLists: changed(lists.interim).reverse(),
    entries: [...entriesAtFirst.map(digested), ...changed(furtherMenus.interim.filter(isNew))],
    bootChain: [...replaced.filter(isStartedFirst), ...changed(furtherMenus.interim)],
    replaced: [...replaced.filter((placement) => !isStartedFirst(placement)), ...changedSettings.map(digested)],
    afterTemporaryCopies: [...entriesAtLast.map(digested), ...changed(furtherMenus.final)],
    finalLists: [...changed(lists.final), ...forSignedMenu.map(digested)],
  };
}

function announcedFiles(difference: Difference, written: Written, obsolete: readonly string[]): Journal['files'] {
  const { installed, partitionEdits } = difference;
  const pairs = new Map<string, [string, string]>();
  const announce = (path: string, sha256 = ''): void => void pairs.set(sha256 + path, [path, sha256]);

  for (const [path, sha256] of installed.journal?.files ?? []) announce(path, sha256);
  for (const { path, sha256 } of Object.values(written).flat()) announce(path, sha256);
  for (const path of obsolete) announce(path, installed.boot.listing(path)?.sha256);
  for (const { guid, placements, obsolete: gone, volume } of partitionEdits) {
    for (const path of gone) announce(partitionPath(guid) + path, volume.listing(path)?.sha256);
    for (const { path, sha256 } of placements.written) announce(partitionPath(guid) + path, sha256);
  }
  return [...pairs.values()];
}
