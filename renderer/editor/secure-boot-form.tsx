import { type ReactNode, useId } from 'react';
import { Radio, RadioGroup } from 'react-aria-components';
import type { Recipe, SecureBootSettings } from '../../core/recipe/schema';
import { EnrolmentButton } from '../proof/enrolment';
import { ForecastList } from '../proof/forecast';
import { changeRecipe, merged } from '../state/edits';
import { Details } from '../ui/details';
import { Checkbox, Select } from '../ui/fields';
import { Notice } from '../ui/notice';
import { PathField } from '../ui/path-field';
import { lookupIn } from './findings';
import type { Outlook } from './use-preview';

const WAYS = {
  off: ['Leave it unsigned', 'Turn Secure Boot off on each machine that is to boot the stick.'],
  shim: ['Sign it for any PC', "Boots through Microsoft's signed shim. You enrol your key once on each machine."],
  own: ["Sign it with the machines' own key", 'For a fleet whose firmware already trusts your certificate.'],
} as const;

type Way = keyof typeof WAYS;

const SHIM_SOURCES = [
  ['iso', 'An ISO on this stick'],
  ['host', 'This computer'],
  ['path', 'A file or folder'],
] as const;

export function SecureBootForm({ recipe, outlook }: { recipe: Recipe; outlook: Outlook | undefined }): ReactNode {
  const headingId = useId();
  const problem = lookupIn(outlook?.problems, 'secureBoot');
  const settings = recipe.secureBoot;
  const way: Way = !settings ? 'off' : settings.shim === undefined ? 'own' : 'shim';
  const change = (parts: Partial<SecureBootSettings>, field?: string): void =>
    changeRecipe({ secureBoot: merged(settings ?? {}, parts) }, field);
  const choose = (chosen: string): void => {
    const hasIso = outlook?.isos.some(({ kind }) => kind === 'linux');
    if (chosen === 'off') changeRecipe({ secureBoot: undefined });
    else change({ shim: chosen === 'own' ? undefined : hasIso ? 'iso' : 'host' });
  };
  const source = settings?.shim === 'iso' || settings?.shim === 'host' ? settings.shim : 'path';

  const keyFields = (['key', 'certificate'] as const).map((key) => (
    <PathField
      key={key}
      label={key === 'key' ? 'Private key' : 'Certificate'}
      hint={
        key === 'key'
          ? 'PEM or PKCS#12. A passphrase is asked for when you write, and is never stored.'
          : 'Not needed if the PKCS#12 file holds it.'
      }
      value={settings?.[key] ?? ''}
      onChange={(value) => change({ [key]: value || undefined }, key)}
      problem={problem(key)}
    />
  ));

  return (
    <>
      <div className="form-heading">
        <h2 id={headingId}>Secure Boot</h2>
      </div>
      <p className="hint">Most PCs have Secure Boot on, and start only what a key that they trust has signed.</p>
      <RadioGroup className="stack compact" aria-labelledby={headingId} value={way} onChange={choose}>
        {Object.entries(WAYS).map(([value, [title, text]]) => (
          <Radio key={value} value={value} className="card choice">
            <span className="tick round" />
            <span className="lines">
              <strong>{title}</strong>
              <span className="hint">{text}</span>
            </span>
          </Radio>
        ))}
      </RadioGroup>
      {problem('') && <Notice tone="fail">{problem('')}</Notice>}

      {way === 'own' && keyFields}
      {way === 'shim' && (
        <Select
          label="Take the shim from"
          value={source}
          options={SHIM_SOURCES}
          onChange={(chosen) => change({ shim: chosen === 'path' ? '' : chosen })}
          problem={source === 'path' ? undefined : problem('shim')}
        />
      )}
      {way === 'shim' && source === 'path' && (
        <PathField
          label="Shim"
          hint="Its key manager (mmx64.efi) must be beside it."
          value={settings?.shim ?? ''}
          onChange={(shim) => change({ shim }, 'shim')}
          problem={problem('shim')}
        />
      )}
      {settings && (
        <Checkbox
          label="Sign every entry's program too"
          hint="For kernels and programs that no trusted key has signed."
          value={settings.signEntries ?? false}
          onChange={(isOn) => change({ signEntries: isOn || undefined })}
          problem={problem('signEntries')}
        />
      )}
      {way === 'shim' && (
        <Details summary="Use another key than your own" demandsAttention={!!(settings?.key || settings?.certificate)}>
          {keyFields}
        </Details>
      )}
      {outlook?.warnings
        .filter(({ key }) => key.startsWith('secureBoot'))
        .map(({ message }) => (
          <Notice key={message} tone="info">
            {message}
          </Notice>
        ))}

      {outlook && outlook.secureBoot.length > 0 && (
        <section className="stack compact">
          <h3 className="overline">On a PC with Secure Boot on</h3>
          <ForecastList forecasts={outlook.secureBoot} entries={outlook.entries} />
        </section>
      )}
      {way === 'shim' && <EnrolmentButton />}
    </>
  );
}
