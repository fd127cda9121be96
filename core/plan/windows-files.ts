import { Refusal } from '../base/errors';
import { worded } from '../base/wording';
import type { VolumeFile } from '../disk/content';
import { answerFilesFor, findAnswerFile } from '../isos/answer-files';
import type { WindowsIso } from '../isos/windows';
import { needless } from '../recipe/problems';
import type { Recipe, RecipeEntry } from '../recipe/schema';
import type { ContentsDraft } from './draft';
import { type EspFile, EspTree } from './esp-tree';
import type { OpenedIso } from './open-iso';

/** Puts each Windows entry's `files` and answer file beside the files of its ISO. */
export async function addWindowsFiles(
  draft: ContentsDraft,
  recipe: Recipe,
  isos: readonly (OpenedIso | undefined)[],
): Promise<void> {
  for (const [index, entry] of recipe.entries.entries()) {
    const opened = isos[index];
    const key = `entries[${index}]`;
    if (!opened || (!entry.windows && !entry.files?.length)) continue;
    const { name, iso, partition } = opened;
    if (iso.kind !== 'windows' || partition.body.form !== 'files') {
      refuseForLinux(draft, entry, key, name);
      continue;
    }

    // Without the loader, the boot volume is the ISO's.
    const volume = recipe.loader === false ? draft.tree : volumeOf(iso);
    const copied = await copyFiles(draft, entry, key, volume);
    const answers = await draft.at(`${key}.windows`, () => addAnswers(entry, iso, name, volume));
    const tree = { ...iso.tree, directories: volume.directories };
    partition.body = { ...partition.body, tree, copied, generated: () => answers ?? [] };
  }
}

function refuseForLinux(draft: ContentsDraft, { windows, files }: RecipeEntry, key: string, name: string): void {
  if (windows) {
    draft.problems.push({ key: `${key}.windows`, ...needless('windows', `${name} is not a Windows ISO.`) });
  }
  if (files?.length) {
    const message = `${name} is written as it is, so nothing can be added to it. ${worded(`List these under the recipe's own "files".`, 'Add these under Extra files instead.')}`;
    draft.problems.push({ key: `${key}.files`, message });
  }
}

function volumeOf({ tree }: WindowsIso): EspTree {
  const volume = new EspTree([]);
  for (const file of tree.files) volume.add(file, true);
  for (const path of tree.directories ?? []) volume.addFolder(path, true);
  return volume;
}

async function copyFiles(
  draft: ContentsDraft,
  { files = [] }: RecipeEntry,
  key: string,
  volume: EspTree,
): Promise<EspFile[]> {
  const copied: EspFile[] = [];
  for (const [index, { from, to }] of files.entries()) {
    await draft.at(`${key}.files[${index}].from`, () =>
      draft.sources.copy(from, to, {
        file: (file) => void copied.push({ ...file, path: volume.add(file) }),
        folder: (path) => volume.addFolder(path),
      }),
    );
  }
  return copied;
}

/** Setup reads one answer file, so ours would hide another, or be hidden by it. */
function addAnswers({ windows = {} }: RecipeEntry, iso: WindowsIso, name: string, volume: EspTree): VolumeFile[] {
  const answers = answerFilesFor(iso, windows);
  if (answers.length === 0) return [];
  const own = findAnswerFile(iso.tree.files);
  if (own) throw new Refusal(needless('windows', `${name} has its own answer file, ${own}, which is never replaced.`));
  const users = findAnswerFile(volume.files);
  if (users) {
    throw new Refusal(
      `The recipe copies an answer file to ${users}, and Setup reads only one. Remove it, or ${worded('"windows"', 'the options for Setup')}.`,
    );
  }
  return answers.map((file) => ({ ...file, path: volume.add(file, true) }));
}
