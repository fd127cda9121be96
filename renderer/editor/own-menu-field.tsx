import type { ReactNode } from 'react';
import type { RecipeEntry } from '../../core/recipe/schema';
import type { IsoOffer } from '../../electron/contract';
import { changeEntry } from '../state/edits';
import { Checkbox } from '../ui/fields';
import type { Lookup } from './findings';

interface OwnMenuFieldProps {
  entry: RecipeEntry;
  offer: IsoOffer | undefined;
  problem: Lookup;
}

export function startsOwnMenu(entry: RecipeEntry, offer: IsoOffer | undefined): boolean {
  return entry.ownMenu === true || offer?.ownMenu === 'needed';
}

export function OwnMenuField({ entry, offer, problem }: OwnMenuFieldProps): ReactNode {
  if (entry.ownMenu === undefined && (!offer || offer.ownMenu === 'none')) return null;
  const isNeeded = offer?.ownMenu === 'needed';
  return (
    <Checkbox
      label="Start the ISO's own boot menu"
      hint={
        isNeeded
          ? 'Only its own boot loader can start this system.'
          : 'The entry then leads to the menu that the ISO shows on a stick of its own, with all of its choices.'
      }
      value={startsOwnMenu(entry, offer)}
      isDisabled={isNeeded && !entry.ownMenu}
      onChange={(wanted) => changeEntry(entry, { ownMenu: wanted || undefined })}
      problem={problem('ownMenu')}
    />
  );
}
