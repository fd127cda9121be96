import { Refusal } from '../base/errors';
import { foldName } from '../formats/fat/names';
import { UnfitIso } from '../isos/unfit';
import { needless } from '../recipe/problems';
import type { RecipeEntry } from '../recipe/schema';
import type { WithoutLoader } from '../stick/record';
import type { ContentsDraft } from './draft';
import type { OpenedIso } from './open-iso';
import { PLACEHOLDER_GUID } from './partitions';

/** Makes the boot volume that of a Windows ISO. */
export function addWindowsAlone(
  draft: ContentsDraft,
  entry: RecipeEntry,
  { iso, name, partition }: OpenedIso,
): WithoutLoader {
  if (iso.kind !== 'windows') {
    if (iso.kind === 'linux' && iso.isWorthFlashing) throw new UnfitIso(`${name} is not a Windows ISO.`, ['flash']);
    throw new Refusal(needless('loader', `${name} is not a Windows ISO, and needs the loader.`));
  }
  for (const file of iso.tree.files) draft.tree.add(file, true);
  for (const path of iso.tree.directories ?? []) draft.tree.addFolder(path, true);
  const { downloadWarning } = partition.record;
  return { id: entry.id, title: entry.title ?? iso.title, bootFiles: iso.bootFiles, downloadWarning };
}

/** Tells the files that the recipe has added since from those of the ISO. */
export async function noteAddedFiles(
  draft: ContentsDraft,
  { partition }: OpenedIso,
  record: WithoutLoader,
): Promise<void> {
  const { body } = partition;
  if (body.form !== 'files') return;
  const ofIso = new Set(body.tree.files.map(({ path }) => foldName(path)));
  const answers = body.generated?.(() => PLACEHOLDER_GUID).map(({ path }) => path) ?? [];
  const added = draft.tree.files.map(({ path }) => path).filter((path) => !ofIso.has(foldName(path)));
  const copied = added.filter((path) => !answers.includes(path));

  const before = (await draft.stick?.record())?.withoutLoader?.everAdded ?? [];
  const everAdded = [...new Set([...before, ...added])];
  if (everAdded.length > 0) record.everAdded = everAdded;
  if (copied.length > 0) record.copied = copied.sort();
}
