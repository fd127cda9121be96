import { Refusal } from '../base/errors';
import { coded } from '../base/finding';
import { bytesOf } from '../base/sizes';
import type { BootEntry } from '../formats/boot-config/model';
import { isSchemeName, type SchemeName, storeLabel, storeScheme } from '../formats/stores';
import { familyOf, traitsOf } from '../isos/families';
import type { IsoItem, LinuxIso } from '../isos/linux-iso';
import { withWords, wordsOf } from '../isos/options';
import { needless } from '../recipe/problems';
import { idOfFreshStart } from '../recipe/rules';
import type { RecipeEntry } from '../recipe/schema';
import type { PlannedEntry } from './contents';
import type { ContentsDraft } from './draft';
import type { OpenedIso } from './open-iso';
import type { GuidOf, PlannedPartition } from './partitions';

/** An item with one of these promises to write to no drive. */
const FORENSIC = /^(forensic|noautomount)$/;

/** Undefined for an item that cannot keep its changes. */
export function schemeOf(iso: LinuxIso, item: IsoItem | undefined, options = item?.options): SchemeName | undefined {
  if (!item?.linux) return undefined;
  return traitsOf(familyOf(item.linux.path, options ?? '', iso.marks)).persistence;
}

/**
 * Gives an ISO its store. `planned` are the ISO's entries, the main one first. Returns them with the options that use
 * the store, and after the main one a start without it.
 */
export function addStore(
  draft: ContentsDraft,
  { id, options, persistence }: RecipeEntry,
  key: string,
  { name, iso, partition }: OpenedIso,
  planned: readonly PlannedEntry[],
): PlannedEntry[] {
  const [main, ...further] = planned;
  if (persistence === undefined || !main) return [...planned];
  const mainItem = iso.kind === 'linux' ? iso.items[0] : undefined;
  const scheme = iso.kind === 'linux' ? schemeOf(iso, mainItem, options) : undefined;
  if (iso.kind !== 'linux' || !mainItem || !scheme) {
    throw new Refusal(
      needless(
        'persistence',
        `Persistence is not offered for ${name}. It is for live systems that start as those of Debian, Ubuntu, ` +
          'Fedora or Arch do.',
      ),
    );
  }
  const { fixedLabel, ownOptions, declines, withStore, withoutStore = [] } = storeScheme(scheme);
  const rival = fixedLabel && draft.partitions.find(({ record }) => record.scheme === scheme);
  if (rival) {
    throw new Refusal(
      coded(
        'shared-store',
        `${name} takes the first volume with the label ${fixedLabel}, and so would share the store of ` +
          `"${rival.record.serves}". Give persistence to one of the two, or put them on separate sticks.`,
        { name },
      ),
    );
  }

  const store: PlannedPartition = {
    key,
    record: { kind: 'store', name: `Changes to ${id}`, serves: id, scheme, entries: [] },
    body: { form: 'empty', size: bytesOf(persistence) },
  };
  draft.partitions.push(store);

  const changed = (
    { entry, bind }: PlannedEntry,
    words: (guidOf: GuidOf) => string[],
    names: Partial<BootEntry> = {},
  ): PlannedEntry => ({
    entry: { ...entry, ...names },
    bind(guidOf) {
      const bound = bind?.(guidOf) ?? entry;
      return { ...bound, ...names, options: withWords(bound.options ?? '', words(guidOf), ownOptions) };
    },
  });
  const persistent = (one: PlannedEntry): PlannedEntry =>
    changed(one, (guidOf) => withStore(storeLabel(scheme, guidOf(store))));

  const itemOf = ({ entry }: PlannedEntry): IsoItem | undefined => {
    const recorded = partition.record.entries.find((one) => one.id === entry.id);
    return iso.items.find((item) => item.id === recorded?.item);
  };
  const wantsStore = (one: PlannedEntry): boolean => {
    const words = wordsOf(one.entry.options ?? '');
    const isAlike = schemeOf(iso, itemOf(one), one.entry.options) === scheme;
    return isAlike && !words.some((word) => declines.test(word) || FORENSIC.test(word));
  };

  // The menu cuts long titles short, so the difference comes first.
  const fresh = { id: idOfFreshStart(id), title: `Without persistence: ${main.entry.title}` };
  partition.record.entries.push({ id: fresh.id, item: mainItem.id });
  return [
    persistent(main),
    changed(main, () => withoutStore, fresh),
    ...further.map((one) => (wantsStore(one) ? persistent(one) : one)),
  ];
}

/** A store with a fixed label is open to every entry that asks for one. */
export function refuseSharedStores(draft: ContentsDraft, entries: readonly PlannedEntry[]): void {
  for (const { key, record } of draft.partitions) {
    if (!isSchemeName(record.scheme)) continue;
    const { fixedLabel, withStore } = storeScheme(record.scheme);
    if (!fixedLabel) continue;
    const owner = draft.partitions.find((other) => other.record.entries[0]?.id === record.serves);
    const ownIds = owner?.record.entries.map(({ id }) => id) ?? [];
    const [word = ''] = withStore(fixedLabel);
    for (const { entry } of entries) {
      if (ownIds.includes(entry.id) || !wordsOf(entry.options ?? '').includes(word)) continue;
      const message = `The entry "${entry.id}" has the option "${word}", and would write to this store too. Remove that option.`;
      draft.problems.push({ key, message });
    }
  }
}
