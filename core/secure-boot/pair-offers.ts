import { RecipeError } from '../recipe/problems';
import { STICK_PREFIX } from '../recipe/schema';
import { shownPath } from '../recipe/stick-path';
import { BOOT_FOLDER } from '../stick/paths';
import { findPairs, type PairSearch } from './find-pair';
import { grubPlacesNear, hostPlaces, placeOnVolume, type ShimFolder } from './find-shim';
import type { Pair } from './pair';
import { type PrepareOptions, shimPlaces } from './prepare';
import { furtherFoldersOn } from './signed-menu';

/** The `from` of a pair that the stick has already. */
export const ON_THE_STICK = 'the stick';

/** Every pair that a recipe may use. */
export interface PairOffers extends PairSearch {
  /** Those from where `shim` points, one of which must be in front. */
  named: Pair[];
  /** Where a key manager may be. */
  places: ShimFolder[];
  /** The paths on this computer that were read, for the guards. */
  sources: string[];
}

/** In an update the stick's own pairs come first: they stay when their ISO goes, until a better one arrives. */
export async function offerPairs(typedShim: string | undefined, options: PrepareOptions): Promise<PairOffers> {
  const { stick, isos } = options;
  const folders = stick ? [BOOT_FOLDER, ...(await furtherFoldersOn(stick))] : [];
  const onStick = stick ? folders.map((folder) => placeOnVolume(ON_THE_STICK, stick, folder)) : [];
  const inIsos = isos.map((iso) => placeOnVolume(iso.name, iso));
  // An exported recipe names the stick's own shim, which must not shut out a better one.
  const isKept = stick !== undefined && typedShim === STICK_PREFIX + BOOT_FOLDER;
  const isNamed = typedShim !== undefined && typedShim !== 'iso' && !isKept;
  const pointedAt = isNamed ? await shimPlaces(typedShim, options) : [];

  const named = await findPairs(pointedAt, grubPlacesNear(pointedAt));
  if (isNamed && named.pairs.length === 0) {
    const cause = named.objections.join(' ') || `${shownPath(typedShim)} has no signed shim.`;
    const message = `${cause} The signed menu needs a shim and its GRUB in one folder, or an ISO that has them.`;
    throw new RecipeError([{ key: 'secureBoot.shim', message }]);
  }
  const kept = await findPairs(onStick);
  const brought = await findPairs(inIsos);
  const ofHost = pointedAt.some(({ folder }) => folder) ? named.pairs : [];
  return {
    pairs: [...named.pairs, ...kept.pairs, ...brought.pairs],
    objections: brought.objections,
    named: named.pairs,
    places: [...pointedAt, ...inIsos, ...onStick, ...hostPlaces()],
    sources: ofHost.flatMap(({ shim, grub }) => [shim.content.name, grub.content.name]),
  };
}
