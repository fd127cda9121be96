import { idOfIsoItem } from '../recipe/rules';
import type { Recipe, RecipeEntry } from '../recipe/schema';
import type { Stick } from '../stick/stick';
import { withOptionsFor } from './carried-options';
import type { IsoOffer } from './contents';
import type { ContentsDraft } from './draft';
import { offerOf } from './iso-offer';
import { checkKeptDigest } from './kept-partition';
import type { OpenedIso } from './open-iso';

/** The recipe with what the user chose for one ISO carried over to the ISO that the entry names now. */
export async function fitToIsos(
  draft: ContentsDraft,
  recipe: Recipe,
  opened: readonly (OpenedIso | undefined)[],
): Promise<Recipe> {
  const { stick } = draft;
  const entries = [...recipe.entries];
  let chosen = recipe.default;
  for (const [index, entry] of recipe.entries.entries()) {
    const iso = opened[index];
    if (!iso) continue;
    const key = `entries[${index}]`;
    const offer = offerOf(iso);
    const { keptGuid } = iso.partition;
    const { sha256 } = entry;
    if (stick && keptGuid && sha256) await draft.at(`${key}.sha256`, () => checkKeptDigest(stick, keptGuid, sha256));

    const lost = stick && !keptGuid ? await lostItems(stick, entry, offer) : [];
    for (const item of lost) {
      const message = `${iso.name} has no item "${item}", so that entry goes.`;
      draft.warnings.push({ key: `${key}.menu`, code: 'item-lost', values: { item }, message });
      if (chosen === idOfIsoItem(entry.id, item)) chosen = undefined;
    }
    const menu = entry.menu?.filter(({ item }) => !lost.includes(item));
    entries[index] = withOptionsFor({ ...entry, menu }, offer);
  }
  return { ...recipe, entries, default: chosen };
}

/** The ticked items that the stick has from the entry's old ISO, and that the new one lacks. */
async function lostItems(stick: Stick, { id, menu = [] }: RecipeEntry, offer: IsoOffer): Promise<string[]> {
  const lacking = menu.map(({ item }) => item).filter((item) => !offer.items.some((one) => one.id === item));
  if (lacking.length === 0) return [];
  const present = (await stick.record()).partitions.flatMap(({ entries }) => entries);
  return lacking.filter((item) => present.some((entry) => entry.id === idOfIsoItem(id, item)));
}
