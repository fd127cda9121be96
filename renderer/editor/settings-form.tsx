import type { ReactNode } from 'react';
import { DEFAULTS, type Recipe } from '../../core/recipe/schema';
import { changeRecipe } from '../state/edits';
import { Details } from '../ui/details';
import { Checkbox, Select, TextField } from '../ui/fields';
import { DataFields } from './data-fields';
import { lookupIn } from './findings';
import type { Outlook } from './use-preview';

/** No id can be empty, so this stands for a recipe without `default`. */
const FIRST = ' ';

export function SettingsForm({ recipe, outlook }: { recipe: Recipe; outlook: Outlook | undefined }): ReactNode {
  const problem = lookupIn(outlook?.problems);
  const { label = '', timeout, espSize = '' } = recipe;
  const entries = new Map(outlook?.entries.map(({ id, title = id }) => [id, title]));

  return (
    <>
      <div className="form-heading">
        <h2>Stick settings</h2>
      </div>
      <TextField
        label="Label"
        value={label}
        placeholder={DEFAULTS.label}
        hint="The name that computers show for the stick. Up to 11 characters."
        onChange={(value) => changeRecipe({ label: value || undefined }, 'label')}
        problem={problem('label')}
      />
      <div className="field-grid">
        <Select
          label="Default entry"
          value={recipe.default ?? FIRST}
          options={[[FIRST, 'The first one'], ...entries]}
          onChange={(id) => changeRecipe({ default: id === FIRST ? undefined : id })}
          problem={problem('default')}
        />
        <TextField
          label="Countdown in seconds"
          value={typeof timeout === 'number' ? String(timeout) : ''}
          placeholder={timeout === 'never' ? 'None' : String(DEFAULTS.timeout)}
          isDisabled={timeout === 'never'}
          onChange={(value) =>
            /^\d{0,4}$/.test(value) && changeRecipe({ timeout: value ? Number(value) : undefined }, 'timeout')
          }
          problem={problem('timeout')}
        />
      </div>
      <Checkbox
        label="Wait for a key"
        hint="Nothing starts by itself."
        value={timeout === 'never'}
        onChange={(waits) => changeRecipe({ timeout: waits ? 'never' : undefined })}
      />
      <Checkbox
        label="Let people edit options in the menu"
        hint="An edit lasts for one boot."
        value={recipe.editor ?? DEFAULTS.editor}
        onChange={(isOn) => changeRecipe({ editor: isOn ? undefined : false })}
      />
      <Checkbox
        label="Record the machines that boot it"
        hint="Each leaves a receipt on the stick: the proof that it has booted there."
        value={recipe.receipts ?? DEFAULTS.receipts}
        onChange={(isOn) => changeRecipe({ receipts: isOn ? undefined : false })}
      />
      <DataFields recipe={recipe} problem={problem} />
      <Details summary="More options" demandsAttention={['espSize', 'loader'].some(problem)}>
        <TextField
          label="Size of the boot volume"
          value={String(espSize)}
          placeholder="Automatic"
          hint="Such as 4 GiB. Each ISO that is added later takes 100 to 250 MB of it."
          onChange={(value) => changeRecipe({ espSize: value || undefined }, 'espSize')}
          problem={problem('espSize')}
        />
        <Checkbox
          label="Write without the boot menu"
          hint="Only for a stick with one Windows ISO."
          value={recipe.loader === false}
          onChange={(isBare) => changeRecipe({ loader: isBare ? false : undefined })}
          problem={problem('loader')}
        />
      </Details>
    </>
  );
}
