import { contentOfBytes, type VolumeFile } from '../disk/content';
import { sha256 } from '../disk/digest';
import type { FatEditor } from '../formats/fat/editor';
import { foldName } from '../formats/fat/names';
import type { Gpt } from '../formats/gpt/read';
import { entryPath, isOwnPath, JOURNAL_PATH, MANIFEST_PATH } from '../stick/paths';
import type { Difference } from './difference';
import { filesOf } from './entry-files';
import { isWithin } from './holdings';
import { formatJournal } from './journal';
import { Removals } from './removals';
import type { OwnFile, Seal } from './seal';
import { type Step, Timeline } from './timeline';

export interface Groundwork {
  editor: FatEditor;
  gpt: Gpt;
  recipeDigest: string;
}

const fileOf = ({ path, bytes }: OwnFile): VolumeFile => ({ path, content: contentOfBytes(path, bytes) });

/**
 * Puts an update in order. The editor switches each file at one stroke, and of the two partition tables
 * one is always whole. So a cut leaves one of these, and each of them boots:
 *
 *  1. what an earlier cut left is tidied away: the stick as it was;
 *  2. the journal is added: the same, but from here on verification fails;
 *  3. dropped entries go, then the files and partitions that only they used: fewer entries, all whole;
 *  4. new ISOs are written into free space, new files added under free names, and the record and then
 *     the table name the new partitions: the same entries, beside things that nothing uses yet;
 *  5. entries are added and switched, then the last dropped ones go: each entry old or new;
 *  6. files that keep their names are switched, the loader and settings among them, then the entries
 *     that used a passing copy of one: each entry old or new;
 *  7. partitions that were in use until 5 go, then the record and the manifest are brought up to date:
 *     the new stick, beside files that nothing uses any more;
 *  8. those go, and last the journal: the new stick, which passes verification.
 *
 * Running it again needs no memory of how far it got: it compares the stick with the recipe as before.
 */
export async function schedule(difference: Difference, seal: Seal, groundwork: Groundwork): Promise<Step[]> {
  const { holdings, contents, label, placements, menu, settings, dropped, partitions, sources } = difference;
  const { editor } = groundwork;
  const timeline = new Timeline(holdings.stick, editor);
  const removals = new Removals(difference);
  const detours = [...difference.detours.values()];

  const firstFiles = menu.flatMap(({ file, interim }) => interim ?? (file.changed ? file : []));
  const lastFiles = menu.flatMap(({ file, interim }) => (interim ? file : []));
  const differing = (files: OwnFile[], before: (path: string) => string | undefined): OwnFile[] =>
    files.filter(({ path, bytes }) => before(path) !== sha256(bytes));
  const { interim, final } = seal.lists;
  const interimLists = differing(interim, (path) => holdings.listing(path)?.sha256);
  const finalLists = differing(final, (path) =>
    sha256(interim.find((list) => list.path === path)?.bytes ?? Buffer.alloc(0)),
  );
  const settingsFiles = settings.file.changed ? [settings.file] : [];
  const written = [...placements.all, ...detours].filter(({ action }) => action !== 'keep');

  const entryFiles = (entries: typeof dropped.first): string[] => entries.map(({ id }) => entryPath(id));
  const lasting = holdings.config.entries.filter((entry) => !dropped.first.includes(entry));
  const inUse = new Set([...lasting.flatMap(filesOf), ...detours.map(({ path }) => path)].map(foldName));
  const isNeeded = (path: string): boolean =>
    isOwnPath(path) || inUse.has(foldName(path)) || sources.some((source) => isWithin(path, source));

  const announced: [string, string][] = [
    ...(holdings.journal?.files ?? []),
    ...written.map(({ path, sha256 }): [string, string] => [path, sha256 as string]),
    ...[...firstFiles, ...lastFiles, ...interimLists, ...finalLists, ...settingsFiles].map(
      ({ path, bytes }): [string, string] => [path, sha256(bytes)],
    ),
    ...seal.obsolete.map((path): [string, string] => [path, holdings.listing(path)?.sha256 as string]),
  ];
  const files = [...new Map(announced.map((pair) => [pair.join(), pair])).values()];
  const journal = formatJournal({ recipe: groundwork.recipeDigest, manifest: sha256(seal.manifestBytes), files });

  timeline.mendTables(groundwork.gpt);
  await editor.edit({ put: [fileOf({ path: JOURNAL_PATH, bytes: journal })] });

  await editor.edit({ remove: await removals.of(entryFiles(dropped.first)) });
  await editor.edit({ remove: await removals.of(seal.obsolete.filter((path) => !isNeeded(path))) });
  timeline.setTable(partitions.tables.cleared);

  for (const { extents } of partitions.added)
    timeline.add(
      extents.map(({ offset, content }) => ({ offset, content })),
      'free',
    );
  const added = written.filter(({ action }) => action === 'add');
  await editor.edit({ put: added, folders: contents.directories });
  // The digests of a partition come before the record that names it, and leave after it.
  for (const list of [...interimLists].reverse()) await editor.edit({ put: [fileOf(list)] });
  timeline.setTable(partitions.tables.filled);

  await editor.edit({ put: firstFiles.map(fileOf) });
  await editor.edit({ remove: await removals.of(entryFiles(dropped.last)) });

  await editor.edit({ put: [...written.filter(({ action }) => action === 'replace'), ...settingsFiles.map(fileOf)] });
  await editor.edit({ put: lastFiles.map(fileOf) });
  if (label !== undefined) await editor.relabel(label);
  await editor.settleBootSectors();

  timeline.setTable(partitions.tables.final);
  for (const list of finalLists) await editor.edit({ put: [fileOf(list)] });
  // A manifest of many files is large. Where only digests change, a half-written one is still a manifest.
  const sameLines = [...seal.manifest.keys()].join('\n') === [...holdings.manifest.keys()].join('\n');
  if (sameLines) await editor.overwrite(MANIFEST_PATH, seal.manifestBytes);
  else await editor.edit({ put: [fileOf({ path: MANIFEST_PATH, bytes: seal.manifestBytes })] });

  const passing = detours.filter(({ action }) => action === 'add').map(({ path }) => path);
  await editor.edit({
    remove: [
      ...passing,
      ...(await removals.of(
        seal.obsolete,
        files.map(([path]) => path),
      )),
    ],
  });
  await editor.edit({ remove: [JOURNAL_PATH] });
  await editor.finish();
  return timeline.finish();
}
