import type { FatEditor } from '../formats/fat/editor';
import type { Gpt } from '../formats/gpt/read';
import { JOURNAL_PATH, MANIFEST_PATH } from '../stick/paths';
import { batchesOf, fileOf } from './batches';
import type { Difference } from './difference';
import { Removals } from './removals';
import type { Seal } from './seal';
import { type Step, Timeline } from './timeline';

export interface Groundwork {
  editor: FatEditor;
  gpt: Gpt;
  recipeDigest: string;
}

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
  const { holdings, contents, label, partitions } = difference;
  const { editor, gpt, recipeDigest } = groundwork;
  const timeline = new Timeline(holdings.stick, editor);
  const removals = new Removals(difference);
  const batches = batchesOf(difference, seal, recipeDigest);

  timeline.mendTables(gpt);

  await editor.edit({ put: [batches.journal] });

  await editor.edit({ remove: await removals.of(batches.firstDropped) });
  await editor.edit({ remove: await removals.of(batches.unused) });
  timeline.setTable(partitions.tables.cleared);

  for (const { extents } of partitions.added) timeline.fillPartition(extents);
  await editor.edit({ put: batches.added, folders: contents.directories });
  for (const list of batches.interimLists) await editor.edit({ put: [list] });
  timeline.setTable(partitions.tables.filled);

  await editor.edit({ put: batches.entries });
  await editor.edit({ remove: await removals.of(batches.lastDropped) });

  await editor.edit({ put: batches.replaced });
  await editor.edit({ put: batches.entriesAfterDetour });
  if (label !== undefined) await editor.relabel(label);
  await editor.settleBootSectors();

  timeline.setTable(partitions.tables.final);
  for (const list of batches.finalLists) await editor.edit({ put: [list] });
  // A manifest of many files is large. Where only digests change, a half-written one is still a manifest.
  const sameLines = [...seal.manifest.keys()].join('\n') === [...holdings.manifest.keys()].join('\n');
  if (sameLines) await editor.overwrite(MANIFEST_PATH, seal.manifestBytes);
  else await editor.edit({ put: [fileOf({ path: MANIFEST_PATH, bytes: seal.manifestBytes })] });

  await editor.edit({ remove: [...batches.passing, ...(await removals.of(seal.obsolete, batches.announced))] });
  await editor.edit({ remove: [JOURNAL_PATH] });
  await editor.finish();
  return timeline.stepsSoFar();
}
