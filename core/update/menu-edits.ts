import type { BootEntry } from '../formats/boot-config/model';
import { wordsOf } from '../isos/options';
import { bindEntries } from '../plan/config';
import type { IsoOffer } from '../plan/contents';
import { draftContents } from '../plan/gather';
import { provisionalGuid } from '../plan/partitions';
import { idOfIsoItem } from '../recipe/rules';
import type { RecipeEntry } from '../recipe/schema';
import { entryNamed } from '../stick/entry-files';
import type { Installed } from './installed';

type EditableValues = Pick<RecipeEntry, 'title' | 'options' | 'isoOptions'>;

/** What the planner makes of some entries on this stick. */
interface PlannedEntries {
  menu: BootEntry[];
  offers: IsoOffer[];
}

/** The ISOs' entries with, as the user's own, whatever the config has and the planner would not give. */
export async function withMenuEdits(entries: readonly RecipeEntry[], installed: Installed): Promise<RecipeEntry[]> {
  const present = installed.config.entries;
  const planned = await plan(entries, installed);
  const edited = eachItem(entries, planned, (values, id, own) => {
    const actual = entryNamed(present, id);
    const expected = entryNamed(planned.menu, id);
    return actual && expected ? withEdits(values, actual, expected, own) : values;
  });

  // A word that looks like one of ours is the user's, if the planner would not put it back.
  const replanned = await plan(edited, installed);
  const settled = eachItem(edited, replanned, (values, id) => {
    const options = entryNamed(present, id)?.options ?? '';
    const expected = entryNamed(replanned.menu, id)?.options ?? '';
    const isLost = values.options !== undefined && wordsWithout(options, wordsOf(expected)).length > 0;
    return isLost ? { ...values, options } : values;
  });
  return settled.map((entry) => {
    const actual = entry.iso && entryNamed(present, entry.id);
    return actual ? { ...entry, version: actual.version } : entry;
  });
}

/** The words of `options`, less one of each of `words`, from the end. */
export function wordsWithout(options: string, words: readonly string[]): string[] {
  const left = wordsOf(options);
  for (const word of words) {
    if (left.includes(word)) left.splice(left.lastIndexOf(word), 1);
  }
  return left;
}

function withEdits(values: EditableValues, actual: BootEntry, expected: BootEntry, own: string): EditableValues {
  const edited = { ...values };
  const { id, title = id, options = '' } = actual;
  if (title !== expected.title?.trim()) edited.title = title;

  const added = wordsWithout(expected.options ?? '', wordsOf(values.options ?? own));
  const bare = wordsWithout(options, added).join(' ');
  if (bare === wordsWithout(expected.options ?? '', added).join(' ')) return edited;
  return { ...edited, options: bare, isoOptions: own || undefined };
}

/** Maps the values of each ISO's main item and ticked items. `own` are the item's options in the ISO. */
function eachItem(
  entries: readonly RecipeEntry[],
  { offers }: PlannedEntries,
  change: (values: EditableValues, id: string, own: string) => EditableValues,
): RecipeEntry[] {
  return entries.map((entry, index) => {
    const items = offers.find(({ key }) => key === `entries[${index}]`)?.items;
    if (!items) return entry;
    const menu = entry.menu?.map((choice) => {
      const item = items.find(({ id }) => id === choice.item);
      return item ? { ...choice, ...change(choice, idOfIsoItem(entry.id, item.id), item.options) } : choice;
    });
    return { ...entry, ...change(entry, entry.id, items[0]?.options ?? ''), menu };
  });
}

async function plan(entries: readonly RecipeEntry[], { stick }: Installed): Promise<PlannedEntries> {
  const recipe = { version: 1 as const, entries: [...entries] };
  const contents = await draftContents({ recipe, baseDir: '.', name: 'the stick' }, { stick, preview: true });
  return { menu: bindEntries(contents, provisionalGuid), offers: contents.offers };
}
