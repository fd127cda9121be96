import { Refusal } from '../base/errors';
import type { Watcher } from '../base/progress';
import { parseSize } from '../base/sizes';
import type { InitrdMemo } from '../doubts/initrds';
import type { LoadedRecipe } from '../recipe/load';
import { lookAlikeWarnings } from '../recipe/look-alikes';
import { RecipeError } from '../recipe/problems';
import { parseRecipe } from '../recipe/rules';
import { DEFAULTS, type Recipe } from '../recipe/schema';
import { refuseSigningKeyIn } from '../secure-boot/key-guard';
import { isOwnPath } from '../stick/paths';
import type { Stick } from '../stick/stick';
import { planBootMenu } from './boot-menu';
import { checkConfig } from './config';
import type { StickContents } from './contents';
import { addDataPartition } from './data-partition';
import { foreseeDoubts } from './doubts';
import { ContentsDraft } from './draft';
import { addEntries } from './entries';
import { fitToIsos } from './fit-to-isos';
import { locateOnHost } from './host-path';
import { partitionsInOrder } from './iso-entries';
import { offerOf } from './iso-offer';
import { keepStartedFiles } from './kept-entries';
import { type OpenedIso, openIso } from './open-iso';
import { addWindowsFiles } from './windows-files';

export interface GatherOptions {
  /** The stick that `stick:` paths name. */
  stick?: Stick;
  /** Watches a compressed ISO being unpacked. */
  watcher?: Watcher;
  askPassphrase?: (keyPath: string) => Promise<string>;
  /** For the editor: never ask for a passphrase, make a key or sign. */
  preview?: boolean;
}

/** The editor plans at each pause in typing, and an initrd in gzip must be read whole to be judged. */
const EDITORS_INITRDS: InitrdMemo = new Map();

/** Finds everything that a recipe names, reading only sizes and headers. Throws every problem at once. */
export async function gatherContents(loaded: LoadedRecipe, options: GatherOptions): Promise<StickContents> {
  parseRecipe(loaded.recipe);
  const contents = await draftContents(loaded, options);
  if (contents.problems.length > 0) throw new RecipeError(contents.problems);
  return contents;
}

/** As much as can be gathered, with the problems beside it. */
export async function draftContents(loaded: LoadedRecipe, options: GatherOptions): Promise<StickContents> {
  const draft = new ContentsDraft(loaded, options.stick, options.watcher);
  draft.warnings.push(...lookAlikeWarnings(loaded.recipe));

  const opened: (OpenedIso | undefined)[] = [];
  for (const [index, entry] of loaded.recipe.entries.entries()) {
    const [typed, key] = [entry.iso, `entries[${index}].iso`];
    opened.push(typed === undefined ? undefined : await draft.at(key, () => openIso(draft, entry, typed, key)));
  }
  const recipe = await fitToIsos(draft, loaded.recipe, opened);
  const isos = opened.filter((iso) => iso !== undefined);
  if (recipe.loader !== false) draft.partitions.push(...partitionsInOrder(recipe, opened));
  const linuxIsos = isos.flatMap(({ name, iso }) => (iso.kind === 'linux' ? [{ name, iso }] : []));

  const shimSources = linuxIsos.map(({ name, iso }) => ({ name, find: (path: string) => iso.find(path) }));
  const locate = (typed: string): string => locateOnHost(typed, loaded).path;
  const menu = await planBootMenu(draft, recipe, isos, {
    ...options,
    baseDir: loaded.baseDir,
    locate,
    isos: shimSources,
  });
  const { kit, withoutLoader } = menu;
  await addFiles(draft, recipe);
  const planned = recipe.loader === false ? [] : await addEntries(draft, recipe, opened, kit);
  const entries = (await draft.at('entries', () => keepStartedFiles(draft, recipe, planned))) ?? planned;
  await addWindowsFiles(draft, recipe, opened);
  await addDataPartition(draft, recipe);
  await menu.finish?.(entries);
  const copied = draft.partitions.flatMap(({ body }) => (body.form === 'files' && body.copied) || []);
  const allFiles = [...draft.tree.files, ...copied];
  await draft.at('files', () => (kit ? kit.refuseKeyIn(allFiles) : refuseSigningKeyIn(allFiles)));

  const contents: StickContents = {
    recipe,
    label: recipe.label ?? DEFAULTS.label,
    settings: {
      timeout: recipe.timeout ?? DEFAULTS.timeout,
      default: recipe.default,
      editor: recipe.editor ?? DEFAULTS.editor,
      receipts: recipe.receipts ?? DEFAULTS.receipts,
    },
    entries,
    files: draft.tree.files,
    directories: draft.tree.directories,
    partitions: draft.partitions,
    furtherMenus: draft.furtherMenus,
    espSize: await draft.at('espSize', () =>
      typeof recipe.espSize === 'string' ? parseSize(recipe.espSize) : recipe.espSize,
    ),
    withoutLoader,
    downloads: isos.flatMap(({ download }) => download ?? []),
    offers: isos.map(offerOf),
    sources: [...draft.sources.hostPaths, ...menu.sources, ...(loaded.file ? [loaded.file] : [])],
    saveKey: kit?.saveKey,
    problems: draft.problems,
    warnings: draft.warnings,
  };
  if (draft.problems.length === 0) await draft.at('entries', () => checkConfig(contents));
  const memo = options.preview ? EDITORS_INITRDS : undefined;
  await draft.at('entries', async () => {
    draft.warnings.push(...(await foreseeDoubts(contents, isos, { stick: draft.stick, memo })));
  });
  return contents;
}

async function addFiles(draft: ContentsDraft, { files = [] }: Recipe): Promise<void> {
  const refuseOwn = (path: string): void => {
    if (isOwnPath(path))
      throw new Refusal(`${path} belongs to Bootproof and cannot be replaced. Choose another place.`);
  };
  for (const [index, { from, to }] of files.entries()) {
    await draft.at(`files[${index}].from`, () =>
      draft.sources.copy(from, to, {
        file(file) {
          refuseOwn(file.path);
          draft.tree.add(file);
        },
        folder(path) {
          refuseOwn(path);
          draft.tree.addFolder(path);
        },
      }),
    );
  }
}
