import type { ReactNode } from 'react';
import type { RecipeEntry } from '../../core/recipe/schema';
import type { IsoOffer } from '../../electron/contract';
import { changeEntry } from '../state/edits';
import { Checkbox, TextField } from '../ui/fields';
import type { Lookup } from './findings';

const FIRST_SIZE = '4 GiB';

interface PersistenceFieldsProps {
  entry: RecipeEntry;
  offer: IsoOffer | undefined;
  problem: Lookup;
}

export function PersistenceFields({ entry, offer, problem }: PersistenceFieldsProps): ReactNode {
  const { persistence } = entry;
  const isOn = persistence !== undefined;
  if (!isOn && offer?.kind !== 'linux') return null;
  const isOffered = offer?.canPersist ?? true;

  return (
    <>
      <Checkbox
        label="Keep changes between boots"
        hint={
          isOffered
            ? 'Persistence: your files and settings stay on the stick. The menu also offers a fresh start.'
            : 'Persistence is not offered for this system.'
        }
        value={isOn}
        isDisabled={!isOn && !isOffered}
        onChange={(wanted) => changeEntry(entry, { persistence: wanted ? FIRST_SIZE : undefined })}
      />
      {isOn && (
        <TextField
          label="Room for the changes"
          value={String(persistence)}
          hint="To change this later is to lose what has been kept."
          onChange={(value) => changeEntry(entry, { persistence: value }, 'persistence')}
          problem={problem('persistence')}
        />
      )}
    </>
  );
}
