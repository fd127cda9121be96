import type { ReactNode } from 'react';
import type { RecipeEntry } from '../../core/recipe/schema';
import type { IsoOffer } from '../../electron/contract';
import { changeEntry, merged } from '../state/edits';
import { Details } from '../ui/details';
import { Checkbox, TextField } from '../ui/fields';
import { Notice } from '../ui/notice';
import { FileList } from './file-list';
import type { Lookup } from './findings';

type WindowsChoices = NonNullable<RecipeEntry['windows']>;

const SWITCHES = [
  ['skipChecks', 'Skip the TPM, Secure Boot and RAM checks', 'For a PC that Windows 11 turns down.'],
  ['noOnlineAccount', 'Do not ask for an online account', 'Keep the PC off the network during Setup.'],
  ['noBitLocker', 'Do not turn on BitLocker automatically', undefined],
  ['skipPrivacyQuestions', 'Answer the privacy questions with no', undefined],
] as const;

interface WindowsFieldsProps {
  entry: RecipeEntry;
  offer: IsoOffer | undefined;
  problem: Lookup;
}

/** They also show for another kind of ISO while they are set, so that they can be cleared. */
export function WindowsFields({ entry, offer, problem }: WindowsFieldsProps): ReactNode {
  const { windows, files } = entry;
  if (offer?.kind !== 'windows' && !windows && !files) return null;
  return (
    <>
      {offer?.answerFile && !windows ? (
        <p className="hint">This ISO has its own answer file, {offer.answerFile}, so it takes no options for Setup.</p>
      ) : (
        <SetupOptions entry={entry} problem={problem} />
      )}
      <Details summary="Drivers and other files" demandsAttention={files !== undefined}>
        <p className="hint">They go beside the files of Windows. Your own answer file belongs at /Autounattend.xml.</p>
        {problem('files') && <Notice tone="fail">{problem('files')}</Notice>}
        <FileList
          files={files}
          place="its partition"
          onChange={(list, field) => changeEntry(entry, { files: list }, field)}
          problem={problem}
        />
      </Details>
    </>
  );
}

function SetupOptions({ entry, problem }: Omit<WindowsFieldsProps, 'offer'>): ReactNode {
  const { windows = {} } = entry;
  const change = (changed: WindowsChoices, field?: string): void => {
    const options = merged(windows, changed);
    changeEntry(entry, { windows: Object.keys(options).length > 0 ? options : undefined }, field);
  };
  const text = (key: 'localAccount' | 'language' | 'keyboard') => ({
    value: windows[key] ?? '',
    onChange: (value: string): void => change({ [key]: value || undefined }, key),
    problem: problem(`windows.${key}`),
  });

  return (
    <fieldset className="stack compact">
      <legend className="label">Options for Windows Setup</legend>
      {problem('windows') && <Notice tone="fail">{problem('windows')}</Notice>}
      {SWITCHES.map(([key, label, hint]) => (
        <Checkbox
          key={key}
          label={label}
          hint={hint}
          value={windows[key] ?? false}
          onChange={(isOn) => change({ [key]: isOn || undefined })}
        />
      ))}
      <TextField
        label="Local account"
        placeholder="None"
        hint="An administrator of this name. Windows asks for a password at the second sign-in."
        {...text('localAccount')}
      />
      <div className="field-grid">
        <TextField label="Language" placeholder="Such as en-GB" {...text('language')} />
        <TextField label="Keyboard" placeholder="Such as de-CH" {...text('keyboard')} />
      </div>
    </fieldset>
  );
}
