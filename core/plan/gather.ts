import { Refusal } from '../base/errors';
import type { Watcher } from '../base/progress';
import { bytesOf } from '../base/sizes';
import type { InitrdMemo } from '../doubts/initrds';
import type { BootSettings } from '../formats/boot-config/model';
import type { LoadedRecipe } from '../recipe/load';
import { lookAlikeWarnings } from '../recipe/look-alikes';
import { RecipeError } from '../recipe/problems';
import { parseRecipe } from '../recipe/rules';
import { DEFAULTS, type Recipe } from '../recipe/schema';
import { refuseSigningKeyIn } from '../secure-boot/key-guard';
import type { SecureBootKit } from '../secure-boot/prepare';
import { isOwnPath } from '../stick/paths';
import type { Stick } from '../stick/stick';
import type { PlannedMenu } from './boot-menu';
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

  const opened = await openIsos(draft, loaded.recipe);
  const isos = opened.filter((iso) => iso !== undefined);
  const recipe = await fitToIsos(draft, loaded.recipe, opened);
  const hasLoader = recipe.loader !== false;
  if (hasLoader) draft.partitions.push(...partitionsInOrder(recipe, opened));

  const menu = await beginMenu(draft, { ...loaded, recipe }, isos, options);
  await addFiles(draft, recipe);
  const planned = hasLoader ? await addEntries(draft, recipe, opened, menu.kit) : [];
  const withKeptFiles = await draft.at('entries', () => keepStartedFiles(draft, recipe, planned));
  const entries = withKeptFiles ?? planned;
  await addWindowsFiles(draft, recipe, opened);
  await addDataPartition(draft, recipe);
  await menu.finish?.(entries);
  await draft.at('files', () => refuseKeyAmongFiles(draft, menu.kit));

  const { espSize } = recipe;
  const espBytes = espSize === undefined ? undefined : await draft.at('espSize', () => bytesOf(espSize));
  const sources = [...draft.sources.hostPaths, ...menu.sources];
  if (loaded.file) sources.push(loaded.file);

  const contents: StickContents = {
    recipe,
    label: recipe.label ?? DEFAULTS.label,
    settings: settingsOf(recipe),
    entries,
    files: draft.tree.files,
    directories: draft.tree.directories,
    partitions: draft.partitions,
    furtherMenus: draft.furtherMenus,
    espSize: espBytes,
    withoutLoader: menu.withoutLoader,
    downloads: isos.flatMap(({ download }) => download ?? []),
    offers: isos.map(offerOf),
    sources,
    saveKey: menu.kit?.saveKey,
    problems: draft.problems,
    warnings: draft.warnings,
  };
  if (draft.problems.length === 0) await draft.at('entries', () => checkConfig(contents));
  const memo = options.preview ? EDITORS_INITRDS : undefined;
  const doubts = await draft.at('entries', () => foreseeDoubts(contents, isos, { stick: draft.stick, memo }));
  draft.warnings.push(...(doubts ?? []));
  return contents;
}

/** One for each entry: undefined if it names no ISO, or one that cannot be used. */
async function openIsos(draft: ContentsDraft, { entries }: Recipe): Promise<(OpenedIso | undefined)[]> {
  const opened: (OpenedIso | undefined)[] = [];
  for (const [index, entry] of entries.entries()) {
    const typed = entry.iso;
    const key = `entries[${index}].iso`;
    if (typed === undefined) opened.push(undefined);
    else opened.push(await draft.at(key, () => openIso(draft, entry, typed, key)));
  }
  return opened;
}

function beginMenu(
  draft: ContentsDraft,
  loaded: LoadedRecipe,
  isos: readonly OpenedIso[],
  options: GatherOptions,
): Promise<PlannedMenu> {
  const shimSources = isos.flatMap(({ name, iso }) => {
    if (iso.kind !== 'linux') return [];
    return { name, find: (path: string) => iso.find(path) };
  });
  return planBootMenu({
    draft,
    recipe: loaded.recipe,
    isos,
    options: {
      ...options,
      baseDir: loaded.baseDir,
      locate: (typed) => locateOnHost(typed, loaded).path,
      isos: shimSources,
    },
  });
}

function settingsOf(recipe: Recipe): BootSettings {
  return {
    timeout: recipe.timeout ?? DEFAULTS.timeout,
    default: recipe.default,
    editor: recipe.editor ?? DEFAULTS.editor,
    receipts: recipe.receipts ?? DEFAULTS.receipts,
  };
}

function refuseKeyAmongFiles(draft: ContentsDraft, kit: SecureBootKit | undefined): Promise<void> {
  const onPartitions = draft.partitions.flatMap(({ body }) => (body.form === 'files' ? (body.copied ?? []) : []));
  const files = [...draft.tree.files, ...onPartitions];
  return kit ? kit.refuseKeyIn(files) : refuseSigningKeyIn(files);
}

async function addFiles(draft: ContentsDraft, { files = [] }: Recipe): Promise<void> {
  const refuseOwn = (path: string): void => {
    if (!isOwnPath(path)) return;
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
