import { ARCHITECTURES } from '../base/architecture';
import { contentOfBytes } from '../disk/content';
import { blankReceipts, RECEIPTS_PATH } from '../formats/receipts';
import type { Recipe } from '../recipe/schema';
import { offerPairs } from '../secure-boot/pair-offers';
import { type PrepareOptions, prepareSecureBoot, type SecureBootKit } from '../secure-boot/prepare';
import { bootFilePath } from '../stick/paths';
import type { MenuForm, StickRecord } from '../stick/record';
import type { PlannedEntry } from './contents';
import type { ContentsDraft } from './draft';
import { keptLoader } from './kept-loader';
import type { OpenedIso } from './open-iso';
import { shippedLoader } from './shipped-loader';
import { addSignedMenu } from './signed-menu';
import { addWindowsAlone, noteAddedFiles } from './windows-alone';

/** A boot menu whose first files are in the draft. `verify/boot-menu.ts` has the side that checks one. */
export interface PlannedMenu {
  /** Signs with the stick's key, if it has one. */
  kit?: SecureBootKit;
  /** The paths on this computer that it reads, for the guards. */
  sources: string[];
  withoutLoader?: StickRecord['withoutLoader'];
  /** Adds what depends on the entries. */
  finish?(entries: readonly PlannedEntry[]): Promise<void>;
}

interface MenuRequest {
  draft: ContentsDraft;
  recipe: Recipe;
  isos: readonly OpenedIso[];
  options: PrepareOptions;
}

const PLANNERS: Record<MenuForm, (request: MenuRequest) => Promise<PlannedMenu>> = {
  loader: planLoader,
  signed: planSignedMenu,
  none: planWindowsAlone,
};

export function planBootMenu(request: MenuRequest): Promise<PlannedMenu> {
  const plan = PLANNERS[formOf(request.recipe)];
  return plan(request);
}

function formOf({ loader, secureBoot }: Recipe): MenuForm {
  if (loader === false) return 'none';
  return secureBoot?.signedMenu ? 'signed' : 'loader';
}

async function planLoader({ draft, recipe, options }: MenuRequest): Promise<PlannedMenu> {
  const kit = await prepareKit(draft, recipe, options);
  addLoaderReceipts(draft);
  await draft.at('secureBoot', async () => {
    const loaders = { x64: shippedLoader('x64'), ia32: shippedLoader('ia32'), aa64: shippedLoader('aa64') };
    const files =
      (await kit?.bootFiles(loaders)) ??
      (await keptLoader(draft.stick)) ??
      ARCHITECTURES.map((arch) => ({ path: bootFilePath(arch), content: loaders[arch] }));
    for (const file of files) draft.tree.add(file, true);
  });
  return { kit, sources: kit?.sources ?? [] };
}

async function planSignedMenu({ draft, recipe, options }: MenuRequest): Promise<PlannedMenu> {
  const offers = await draft.at('secureBoot.shim', () => offerPairs(recipe.secureBoot?.shim, options));
  const kit = offers && (await prepareKit(draft, recipe, options));
  addLoaderReceipts(draft);
  return {
    kit,
    sources: [...(offers?.sources ?? []), ...(kit?.sources ?? [])],
    async finish(entries) {
      // An ISO that could not be opened may be the one with the pair.
      const isExplained = draft.problems.length > 0 && offers?.pairs.length === 0;
      if (offers && !isExplained) await draft.at('secureBoot', () => addSignedMenu(draft, entries, offers, kit));
    },
  };
}

async function planWindowsAlone({ draft, recipe, isos }: MenuRequest): Promise<PlannedMenu> {
  const [entry] = recipe.entries;
  const [opened] = isos;
  if (!entry || !opened) return { sources: [] };
  const withoutLoader = await draft.at('loader', () => addWindowsAlone(draft, entry, opened));
  if (!withoutLoader) return { sources: [] };
  return {
    sources: [],
    withoutLoader,
    finish: () => noteAddedFiles(draft, opened, withoutLoader),
  };
}

async function prepareKit(
  draft: ContentsDraft,
  recipe: Recipe,
  options: PrepareOptions,
): Promise<SecureBootKit | undefined> {
  const settings = recipe.secureBoot;
  if (!settings || !needsKey(recipe)) return undefined;
  const kit = await draft.at('secureBoot', () => prepareSecureBoot(settings, options));
  for (const message of kit?.notes ?? []) draft.warnings.push({ key: 'secureBoot', code: 'signing-note', message });
  return kit;
}

/** `signedMenu` alone signs nothing, whether it is true or false. */
function needsKey({ secureBoot = {}, entries }: Recipe): boolean {
  const { signedMenu, key, certificate, shim, signEntries } = secureBoot;
  if (signedMenu === undefined) return true;
  if (key || certificate || shim || signEntries) return true;
  return entries.some(({ sign }) => sign);
}

function addLoaderReceipts(draft: ContentsDraft): void {
  const content = contentOfBytes(RECEIPTS_PATH, blankReceipts());
  draft.tree.add({ path: RECEIPTS_PATH, content, writable: true }, true);
}
