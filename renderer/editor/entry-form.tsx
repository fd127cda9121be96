import { ArrowDown, ArrowUp, Copy, Trash2 } from 'lucide-react';
import type { ReactNode } from 'react';
import { ARCHITECTURES } from '../../core/base/architecture';
import { initrdsOf, type Recipe, type RecipeEntry, STICK_PREFIX } from '../../core/recipe/schema';
import { ForecastNote } from '../proof/forecast';
import { addEntry, changeEntry, changeRecipe, moveEntry, removeEntry } from '../state/edits';
import { IconButton } from '../ui/button';
import { Details } from '../ui/details';
import { Checkbox, Select, TextField, type TextFieldProps } from '../ui/fields';
import { PathField } from '../ui/path-field';
import { FindingNotice } from '../ui/ways-out';
import { ARCHITECTURE_NAMES } from '../ui/words';
import { lookupIn, prefixOf, shownTitle } from './findings';
import { IsoFields } from './iso-fields';
import { shownOptions, typedOptions } from './iso-options';
import { KeptIso } from './kept-iso';
import { type EntryKind, KINDS, kindsOf } from './kinds';
import { startsOwnMenu } from './own-menu-field';
import { PathList } from './path-list';
import { PersistenceFields } from './persistence-fields';
import type { Outlook } from './use-preview';

type TextKey = 'title' | 'version' | 'options' | 'devicetree' | 'volume' | 'sha256';

const ISO_KEYS = ['ownMenu', 'menu', 'sha256', 'windows', 'files'] as const;
const ADVANCED_KEYS = ['id', 'version', 'architecture', 'devicetree', 'volume', 'sign', ''];

interface EntryFormProps {
  entry: RecipeEntry;
  recipe: Recipe;
  outlook: Outlook | undefined;
}

export function EntryForm({ entry, recipe, outlook }: EntryFormProps): ReactNode {
  const prefix = prefixOf(entry, outlook);
  const problem = lookupIn(outlook?.problems, prefix);
  const planned = outlook?.entries.find(({ id }) => id === entry.id);
  const offer = outlook?.isos.find(({ key }) => key === prefix);
  const forecast = outlook?.secureBoot.find(({ subject, id }) => subject === 'entry' && id === entry.id);
  const kinds = kindsOf(entry);
  const index = recipe.entries.indexOf(entry);
  const title = shownTitle(entry, outlook);

  const text = (key: TextKey): Pick<TextFieldProps, 'value' | 'onChange' | 'problem'> => ({
    value: entry[key] ?? '',
    onChange: (value) => changeEntry(entry, { [key]: value || undefined }, key),
    problem: problem(key),
  });
  // A key that does not belong to this kind of entry still shows while it is set, so that it can be cleared.
  const shows = (key: keyof RecipeEntry, ...belongs: EntryKind[]): boolean =>
    entry[key] !== undefined || belongs.some((kind) => kinds.includes(kind));
  const takesOptions = offer?.kind !== 'windows' && !startsOwnMenu(entry, offer);
  const mayPersist = !startsOwnMenu(entry, offer) || entry.persistence !== undefined;
  const keptIso = entry.iso?.startsWith(`${STICK_PREFIX}/partitions/`) ? offer : undefined;
  const typedKinds = kinds.filter((kind) => !(keptIso && kind === 'iso'));
  // Kernels often share a title, and differ only in this.
  const isKernel = kinds[0] === 'linux';
  const version = <TextField label="Version" {...text('version')} />;
  const isoOptions = offer?.items[0]?.options;

  return (
    <>
      <div className="form-heading">
        <h2 className="shortened" title={title}>
          {title || 'Entry'}
        </h2>
        <IconButton
          icon={ArrowUp}
          label="Move up"
          isDisabled={index === 0}
          onPress={() => moveEntry(index, index - 1)}
        />
        <IconButton
          icon={ArrowDown}
          label="Move down"
          isDisabled={index === recipe.entries.length - 1}
          onPress={() => moveEntry(index, index + 1)}
        />
        <IconButton
          icon={Copy}
          label="Duplicate"
          onPress={() => addEntry({ ...entry, title: `${title} (copy)` }, entry)}
        />
        <IconButton icon={Trash2} label="Remove entry" onPress={() => removeEntry(entry)} />
      </div>
      {outlook?.warnings
        .filter(({ key }) => key === prefix || key.startsWith(`${prefix}.`))
        .map((warning) => (
          <FindingNotice key={warning.message} tone="warn" finding={warning} />
        ))}
      {forecast && <ForecastNote forecast={forecast} />}

      <div className="field-grid">
        <TextField label="Title" placeholder={planned?.title ?? entry.id} {...text('title')} />
        {isKernel && version}
      </div>
      {keptIso && <KeptIso entry={entry} offer={keptIso} />}
      {typedKinds.map((kind) => (
        <PathField
          key={kind}
          label={KINDS[kind].name}
          value={entry[kind] ?? ''}
          onChange={(value) => changeEntry(entry, { [kind]: value }, kind)}
          problem={problem(kind)}
        />
      ))}
      {shows('initrd', 'linux') && (
        <PathList
          label="Initrds"
          itemName="initrd"
          isOrdered
          paths={initrdsOf(entry)}
          onChange={(paths, field) => changeEntry(entry, { initrd: paths.length > 0 ? paths : undefined }, field)}
          problem={(place) => problem(`initrd[${place}]`) ?? (place === 0 ? problem('initrd') : undefined)}
        />
      )}
      {mayPersist && <PersistenceFields entry={entry} offer={offer} problem={problem} />}
      {(takesOptions || entry.options) && (
        <TextField
          label="Options"
          look="command"
          hint={
            kinds[0] === 'efi' || offer?.kind === 'efi'
              ? 'Handed to the program when it starts.'
              : 'The kernel command line.'
          }
          {...text('options')}
          value={shownOptions(entry, isoOptions)}
          onChange={(value) => changeEntry(entry, typedOptions(value, isoOptions), 'options')}
        />
      )}
      <Checkbox
        label="Start this entry by default"
        value={(recipe.default ?? recipe.entries[0]?.id) === entry.id}
        isDisabled={recipe.default === undefined && index === 0}
        onChange={(isDefault) => changeRecipe({ default: isDefault ? entry.id : undefined })}
      />
      {ISO_KEYS.some((key) => shows(key, 'iso')) && (
        <IsoFields entry={entry} recipe={recipe} offer={offer} problem={problem} />
      )}

      <Details summary="More options" demandsAttention={ADVANCED_KEYS.some(problem)}>
        <div className="field-grid">
          <TextField
            label="Id"
            look="code"
            value={entry.id}
            onChange={(id) => changeEntry(entry, { id }, 'id')}
            problem={problem('id')}
          />
          {!isKernel && version}
          <Select<EntryKind | ''>
            label="Kind"
            value={kinds[0] ?? ''}
            options={Object.entries(KINDS).map(([kind, { name }]) => [kind as EntryKind, name])}
            onChange={(kind) => changeEntry(entry, asKind(entry, kind as EntryKind))}
            problem={problem('')}
          />
          <Select
            label="Architecture"
            value={entry.architecture ?? 'auto'}
            options={[
              ['auto', 'Read from the file'],
              ...ARCHITECTURES.map((id) => [id, ARCHITECTURE_NAMES[id]] as const),
            ]}
            onChange={(chosen) => changeEntry(entry, { architecture: chosen === 'auto' ? undefined : chosen })}
            problem={problem('architecture')}
          />
        </div>
        {shows('devicetree', 'linux', 'efi') && <PathField label="Device tree" {...text('devicetree')} />}
        {shows('volume', 'linux', 'efi') && (
          <TextField
            label="On another volume"
            look="code"
            placeholder="Partition GUID"
            hint="The paths above then name files on that partition, and nothing is copied."
            {...text('volume')}
          />
        )}
        {(recipe.secureBoot || entry.sign) && (
          <Checkbox
            label="Sign this entry's program"
            value={entry.sign ?? recipe.secureBoot?.signEntries ?? false}
            onChange={(sign) =>
              changeEntry(entry, { sign: sign === !!recipe.secureBoot?.signEntries ? undefined : sign })
            }
            problem={problem('sign')}
          />
        )}
      </Details>
    </>
  );
}

function asKind(entry: RecipeEntry, kind: EntryKind): Partial<RecipeEntry> {
  return {
    linux: undefined,
    efi: undefined,
    iso: undefined,
    isoOptions: undefined,
    [kind]: entry.linux ?? entry.efi ?? entry.iso ?? '',
  };
}
