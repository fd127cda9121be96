import type { ReactNode } from 'react';
import { type Recipe, type RecipeEntry, STICK_PREFIX } from '../../core/recipe/schema';
import type { IsoOffer } from '../../electron/contract';
import { changeEntry, changeRecipe, merged } from '../state/edits';
import { flashInstead } from '../state/opening';
import { Button } from '../ui/button';
import { Details } from '../ui/details';
import { Checkbox, TextField } from '../ui/fields';
import { counted, digestHint } from '../ui/words';
import type { Lookup } from './findings';
import { shownOptions, typedOptions } from './iso-options';
import { OwnMenuField } from './own-menu-field';
import { WindowsFields } from './windows-fields';

type TickedItem = NonNullable<RecipeEntry['menu']>[number];

interface IsoFieldsProps {
  entry: RecipeEntry;
  recipe: Recipe;
  offer: IsoOffer | undefined;
  problem: Lookup;
}

export function IsoFields({ entry, recipe, offer, problem }: IsoFieldsProps): ReactNode {
  const { iso = '', sha256 = '' } = entry;
  const isOnStick = iso.startsWith(STICK_PREFIX);
  const isAlone = recipe.entries.length === 1;
  return (
    <>
      <OwnMenuField entry={entry} offer={offer} problem={problem} />
      <WindowsFields entry={entry} offer={offer} problem={problem} />
      <MenuItems entry={entry} offer={offer} problem={problem} />
      {(!isOnStick || sha256) && (
        <TextField
          label="Publisher's SHA-256"
          look="code"
          value={sha256}
          hint={sha256 ? 'The ISO is checked against it before writing.' : digestHint(offer?.checksum)}
          onChange={(value) => changeEntry(entry, { sha256: value.trim() || undefined }, 'sha256')}
          problem={problem('sha256')}
        />
      )}
      {offer?.kind === 'windows' && isAlone && (
        <Checkbox
          label="Write Windows alone, without the boot menu"
          hint="It then boots under Secure Boot as it is, but leaves no proof."
          value={recipe.loader === false}
          onChange={(isBare) => changeRecipe({ loader: isBare ? false : undefined })}
        />
      )}
      {!isOnStick && isAlone && offer?.isWorthFlashing && offer.kind !== 'windows' && !problem('iso') && (
        <div className="field">
          <div className="buttons">
            <Button onPress={() => flashInstead(iso)}>Write it as it is…</Button>
          </div>
          <p className="hint">
            The stick then holds this ISO alone, with its own menu and its own Secure Boot signature.
          </p>
        </div>
      )}
    </>
  );
}

function MenuItems({ entry, offer, problem }: Omit<IsoFieldsProps, 'recipe'>): ReactNode {
  const { menu = [] } = entry;
  const further = offer?.kind === 'linux' ? offer.items.slice(1) : [];
  // An item that the recipe names and the ISO lacks is listed too, so that it can be unticked.
  const unknown = menu.filter(({ item }) => !further.some(({ id }) => id === item));
  const items = [...further, ...unknown.map(({ item }) => ({ id: item, title: item, options: '' }))];
  if (items.length + (offer?.leftOut.length ?? 0) === 0) return null;

  const setMenu = (choices: TickedItem[], field?: string): void =>
    changeEntry(entry, { menu: choices.length > 0 ? choices : undefined }, field);

  return (
    <fieldset className="field iso-items">
      <legend className="label">Also offer from this ISO's own menu</legend>
      {items.map(({ id, title, options }) => {
        const choice = menu.find(({ item }) => item === id);
        const problemOf = (key: string): ReactNode => choice && problem(`menu[${menu.indexOf(choice)}].${key}`);
        const change = (key: 'title' | 'options', values: Partial<TickedItem>): void =>
          setMenu(
            menu.map((each) => (each === choice ? merged(each, values) : each)),
            `${id}.${key}`,
          );
        return (
          <div key={id}>
            <Checkbox
              label={title}
              value={choice !== undefined}
              onChange={(isTicked) =>
                setMenu(isTicked ? [...menu, { item: id }] : menu.filter(({ item }) => item !== id))
              }
              problem={problemOf('item') ?? (choice && problem('menu'))}
            />
            {choice && (
              <Details summary="Edit this item" demandsAttention={['title', 'options'].some(problemOf)}>
                <TextField
                  label="Item's title"
                  value={choice.title ?? ''}
                  placeholder={title}
                  onChange={(value) => change('title', { title: value || undefined })}
                  problem={problemOf('title')}
                />
                <TextField
                  label="Item's options"
                  look="command"
                  value={shownOptions(choice, options)}
                  onChange={(value) => change('options', typedOptions(value, options))}
                  problem={problemOf('options')}
                />
              </Details>
            )}
          </div>
        );
      })}
      {offer && offer.leftOut.length > 0 && (
        <Details summary={`${counted(offer.leftOut.length, 'item')} cannot be offered`}>
          {offer.leftOut.map(({ title, reason }) => (
            <p key={title + reason} className="lines">
              {title}
              <span className="hint">{reason}</span>
            </p>
          ))}
        </Details>
      )}
    </fieldset>
  );
}
