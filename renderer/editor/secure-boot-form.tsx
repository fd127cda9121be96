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
  menu: ['Boot on a stock PC, with nothing to enrol', 'Starts through the signed shim and GRUB that your ISOs bring.'],
  off: ['Leave it unsigned', 'Turn Secure Boot off on each machine that is to boot the stick.'],
  shim: ['Sign it for any PC', "Boots through Microsoft's signed shim. You enrol your key once on each machine."],
  own: ["Sign it with the machines' own key", 'For a fleet whose firmware already trusts your certificate.'],
} as const;

type SecureBootWay = keyof typeof WAYS;

const SHIM_SOURCES = [
  ['iso', 'An ISO on this stick'],
  ['host', 'This computer'],
  ['path', 'A file or folder'],
] as const;

function wayOf(settings: SecureBootSettings | undefined): SecureBootWay {
  if (settings?.signedMenu) return 'menu';
  if (settings?.shim !== undefined) return 'shim';
  return !settings || (settings.signedMenu === false && settings.key === undefined) ? 'off' : 'own';
}

export function SecureBootForm({ recipe, outlook }: { recipe: Recipe; outlook: Outlook | undefined }): ReactNode {
  const headingId = useId();
  const problem = lookupIn(outlook?.problems, 'secureBoot');
  const settings = recipe.secureBoot;
  const way = wayOf(settings);
  const change = (parts: Partial<SecureBootSettings>, field?: string): void =>
    changeRecipe({ secureBoot: merged(settings ?? {}, parts) }, field);
  const choose = (chosen: string): void => {
    const hasIso = outlook?.isos.some(({ kind }) => kind === 'linux');
    // Left out, the signed menu would come back with the next ISO.
    if (chosen === 'off') changeRecipe({ secureBoot: settings?.signedMenu ? { signedMenu: false } : undefined });
    else if (chosen === 'menu') changeRecipe({ secureBoot: { signedMenu: true } });
    else if (chosen === 'own') change({ signedMenu: undefined, shim: undefined });
    else change({ signedMenu: undefined, shim: hasIso ? 'iso' : 'host' });
  };
  const { shim = 'iso' } = settings ?? {};
  const source = shim === 'iso' || shim === 'host' ? shim : 'path';
  const hasShim = way === 'shim' || way === 'menu';
  // Naming a shim also brings the user's key in, which the signed menu does not need.
  const fromIso = way === 'menu' ? undefined : 'iso';
  const needsEnrolment = outlook?.secureBoot.some(({ outcome }) => outcome === 'boots-after-enrolment');
  const wayProblem = problem('') ?? problem('signedMenu');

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
      {wayProblem && <Notice tone="fail">{wayProblem}</Notice>}

      {way === 'own' && keyFields}
      {hasShim && (
        <Select
          label={way === 'menu' ? 'Take the shim and GRUB from' : 'Take the shim from'}
          value={source}
          options={SHIM_SOURCES}
          onChange={(chosen) => change({ shim: { iso: fromIso, host: 'host', path: '' }[chosen] })}
          problem={source === 'path' ? undefined : problem('shim')}
        />
      )}
      {hasShim && source === 'path' && (
        <PathField
          label="Shim"
          hint={`Its ${way === 'menu' ? 'GRUB (grubx64.efi)' : 'key manager (mmx64.efi)'} must be beside it.`}
          value={settings?.shim ?? ''}
          onChange={(shim) => change({ shim }, 'shim')}
          problem={problem('shim')}
        />
      )}
      {way !== 'off' && (
        <Checkbox
          label="Sign every entry's program too"
          hint="For kernels and programs that no trusted key has signed."
          value={settings?.signEntries ?? false}
          onChange={(isOn) => change({ signEntries: isOn || undefined })}
          problem={problem('signEntries')}
        />
      )}
      {hasShim && (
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
      {(way === 'shim' || needsEnrolment) && <EnrolmentButton hasSignedMenu={way === 'menu'} />}
    </>
  );
}
