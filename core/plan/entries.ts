import type { BootEntry } from '../formats/boot-config/model';
import { needless } from '../recipe/problems';
import { initrdsOf, type Recipe, type RecipeEntry, STICK_PREFIX } from '../recipe/schema';
import { isToBeSigned } from '../recipe/signing';
import type { SecureBootKit } from '../secure-boot/prepare';
import type { PlannedEntry } from './contents';
import type { ContentsDraft } from './draft';
import { discEntries, linuxEntries } from './iso-entries';
import type { OpenedIso } from './open-iso';
import { Payloads } from './payloads';
import { addStore, refuseSharedStores } from './persistence';
import type { Source } from './sources';

/** The boot menu, with every file that it needs put in the draft's tree. */
export async function addEntries(
  draft: ContentsDraft,
  recipe: Recipe,
  isos: readonly (OpenedIso | undefined)[],
  kit: SecureBootKit | undefined,
): Promise<PlannedEntry[]> {
  const payloads = new Payloads(draft.tree, kit);
  const signAll = recipe.secureBoot?.signEntries ?? false;
  reserveKeptPaths(draft, recipe);
  for (const [index, typed] of (recipe.drivers ?? []).entries()) {
    await draft.at(`drivers[${index}]`, async () => payloads.driver(await draft.sources.file(typed), signAll));
  }

  const all = isos.flatMap((opened) => (opened?.iso.kind === 'linux' ? [opened.iso] : []));
  const planned: PlannedEntry[] = [];
  for (const [index, given] of recipe.entries.entries()) {
    const entry = { ...given, sign: isToBeSigned(recipe, given) };
    const key = `entries[${index}]`;
    const opened = isos[index];
    const whyUnsigned = given.sign && opened && whyLeftUnsigned(opened);
    if (whyUnsigned) draft.problems.push({ key: `${key}.sign`, ...needless('sign', whyUnsigned) });

    const made = await draft.at(`${key}.iso`, async () => {
      if (!opened) return [{ entry: await programEntry(draft, payloads, entry, key) }];
      const { iso, partition } = opened;
      if (iso.kind !== 'linux') return discEntries(entry, iso, partition);
      return linuxEntries(draft, payloads, entry, { iso, partition, key, all });
    });
    if (!made) {
      planned.push(standInFor(entry));
      continue;
    }
    const storeKey = `${key}.persistence`;
    const withStore = opened && (await draft.at(storeKey, () => addStore(draft, entry, storeKey, opened, made)));
    planned.push(...(withStore ?? made));
  }
  refuseSharedStores(draft, planned);
  return planned;
}

function whyLeftUnsigned({ name, iso }: OpenedIso): string | undefined {
  if (iso.kind === 'windows') return 'The Windows boot manager is left as Microsoft signed it.';
  if (iso.kind === 'linux' && !iso.ownMenu) return undefined;
  return `${name} starts its own boot program, which is left as it is.`;
}

/** An entry with a problem keeps its place in the editor's menu. */
function standInFor({ id, title = id }: RecipeEntry): PlannedEntry {
  return { entry: { id, title, initrd: [] } };
}

async function programEntry(
  draft: ContentsDraft,
  payloads: Payloads,
  entry: RecipeEntry & { sign: boolean },
  key: string,
): Promise<BootEntry> {
  const { id, title = id, version, options, volume } = entry;
  const planned: BootEntry = {
    id,
    title,
    version,
    options,
    initrd: [],
    architecture: entry.architecture,
    volume: volume?.toLowerCase(),
  };
  const place = (
    field: string,
    typed: string,
    put: (source: Source) => string | Promise<string>,
  ): Promise<string | undefined> =>
    draft.at(`${key}.${field}`, async () => (volume ? rooted(typed) : put(await draft.sources.file(typed))));

  for (const kind of ['linux', 'efi'] as const) {
    const typed = entry[kind];
    if (typed === undefined) continue;
    planned[kind] = await place(kind, typed, async (source) => {
      const { path, architecture } = await payloads.program(id, source, entry);
      planned.architecture = architecture;
      return path;
    });
  }
  for (const [index, typed] of initrdsOf(entry).entries()) {
    const field = typeof entry.initrd === 'string' ? 'initrd' : `initrd[${index}]`;
    const path = await place(field, typed, (source) => payloads.data(id, source));
    if (path) planned.initrd.push(path);
  }
  if (entry.devicetree !== undefined) {
    planned.devicetree = await place('devicetree', entry.devicetree, (source) => payloads.deviceTree(id, source));
  }
  return planned;
}

/** A new file must not take the place of one that a later entry keeps. */
function reserveKeptPaths(draft: ContentsDraft, recipe: Recipe): void {
  const { entries, drivers = [], secureBoot } = recipe;
  const signAll = secureBoot?.signEntries;
  const unchanged: (string | undefined)[] = signAll ? [] : [...drivers];
  for (const entry of entries) {
    if (!isToBeSigned(recipe, entry)) unchanged.push(entry.linux, entry.efi);
    unchanged.push(entry.devicetree, ...initrdsOf(entry));
  }
  for (const typed of unchanged) {
    if (typed?.startsWith(STICK_PREFIX)) draft.tree.reserve(rooted(typed.slice(STICK_PREFIX.length)));
  }
}

/** Another volume need not be FAT, so its names are taken as they are. */
function rooted(typed: string): string {
  return `/${typed.split(/[\\/]/).filter(Boolean).join('/')}`;
}
