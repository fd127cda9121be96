import type { BootEntry } from '../formats/boot-config/model';
import { needless } from '../recipe/problems';
import { initrdsOf, type Recipe, type RecipeEntry, STICK_PREFIX } from '../recipe/schema';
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
    const [entry, key, opened] = [{ ...given, sign: given.sign ?? signAll }, `entries[${index}]`, isos[index]];
    if (given.sign && opened?.iso.kind === 'windows') {
      const cause = 'The Windows boot manager is left as Microsoft signed it.';
      draft.problems.push({ key: `${key}.sign`, ...needless('sign', cause) });
    }
    if (given.sign && opened && (opened.iso.kind === 'efi' || (opened.iso.kind === 'linux' && opened.iso.ownMenu))) {
      const cause = `${opened.name} starts its own boot program, which is left as it is.`;
      draft.problems.push({ key: `${key}.sign`, ...needless('sign', cause) });
    }
    const made = await draft.at(`${key}.iso`, async () => {
      if (!opened) return [{ entry: await programEntry(draft, payloads, entry, key) }];
      const { iso, partition } = opened;
      return iso.kind !== 'linux'
        ? discEntries(entry, iso, partition)
        : linuxEntries(draft, payloads, entry, { iso, partition, key, all });
    });
    const storeKey = `${key}.persistence`;
    const withStore =
      made && opened && (await draft.at(storeKey, () => addStore(draft, entry, storeKey, opened, made)));
    planned.push(...(withStore ?? made ?? [{ entry: { id: entry.id, title: entry.title ?? entry.id, initrd: [] } }]));
  }
  refuseSharedStores(draft, planned);
  return planned;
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
function reserveKeptPaths(draft: ContentsDraft, { entries, drivers = [], secureBoot }: Recipe): void {
  const signAll = secureBoot?.signEntries;
  const unchanged = entries.flatMap((entry) => [
    ...((entry.sign ?? signAll) ? [] : [entry.linux, entry.efi]),
    entry.devicetree,
    ...initrdsOf(entry),
  ]);
  for (const typed of [...unchanged, ...(signAll ? [] : drivers)]) {
    if (typed?.startsWith(STICK_PREFIX)) draft.tree.reserve(rooted(typed.slice(STICK_PREFIX.length)));
  }
}

/** Another volume need not be FAT, so its names are taken as they are. */
function rooted(typed: string): string {
  return `/${typed.split(/[\\/]/).filter(Boolean).join('/')}`;
}
