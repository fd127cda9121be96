import type { ReactNode } from 'react';
import type { Check } from '../../core/base/check';
import { hasSignedMenu } from '../../core/base/signed-menu';
import type { Forecast, Report } from '../../electron/contract';
import { go } from '../state/store';
import type { ShownTarget } from '../state/target';
import { Details } from '../ui/details';
import { StatusIcon } from '../ui/status';
import { CheckList } from './check-list';
import { EnrolmentButton } from './enrolment';
import { ForecastList } from './forecast';

export function HardwareGuide({
  report,
  checks,
  target,
}: {
  report: Report;
  checks: Check[];
  target: ShownTarget;
}): ReactNode {
  const isDue = report.levels.hardware !== 'pass' && report.levels.readBack !== 'fail' && report.fingerprint;
  return (
    <>
      {/* The steps say it better than the advice to boot the stick and bring it back. */}
      <CheckList
        checks={checks.map((check) => (isDue && check.code === 'no-receipt' ? { ...check, advice: undefined } : check))}
      />
      {isDue && (
        <ol className="guide">
          <li>
            {target.drive ? (
              'Eject the stick and plug it into the machine.'
            ) : (
              <button type="button" className="link" onClick={() => go({ name: 'targets', image: target.place.path })}>
                Flash this image to a stick…
              </button>
            )}
          </li>
          <li>
            Start the machine from it. The key for the boot menu is often F12, F9 or Esc.{' '}
            {hasSignedMenu(report) ? (
              'Choose "Leave a receipt" if the stick\'s menu offers that.'
            ) : (
              <>
                The stick's menu should show <code>config {report.fingerprint}</code>.
              </>
            )}{' '}
            Start each entry that you want on record.
          </li>
          <li>
            {target.drive ? 'Bring it back. This page fills in by itself.' : 'Bring that stick back and verify it.'}
          </li>
        </ol>
      )}
    </>
  );
}

const STANDINGS = {
  boots: { tone: 'pass', badge: 'Can stay on' },
  'boots-after-enrolment': { tone: 'info', badge: 'Needs your key' },
  'own-keys': { tone: 'info', badge: 'Needs your key' },
  refused: { tone: 'warn', badge: 'Must be off' },
} as const;

/** A program that the stick has a second way to start may be refused, so only the entries count. */
function worstStanding(forecasts: Forecast[]): keyof typeof STANDINGS {
  const ofEntries = forecasts.filter(({ subject }) => subject === 'entry');
  const outcomes = ofEntries.map(({ outcome, ownKeys }) => (ownKeys ? 'own-keys' : outcome));
  if (outcomes.length === 0 || outcomes.includes('refused')) return 'refused';
  if (outcomes.includes('own-keys')) return 'own-keys';
  return outcomes.includes('boots-after-enrolment') ? 'boots-after-enrolment' : 'boots';
}

export function SecureBootCard({ report }: { report: Report }): ReactNode {
  const { secureBoot, entries } = report;
  const loader = secureBoot.find(({ subject }) => subject === 'loader');
  if (!loader) return null;
  const { outcome, signatureValid } = loader;
  const needsEnrolment = secureBoot.some((forecast) => forecast.outcome === 'boots-after-enrolment');
  const { tone, badge } = STANDINGS[worstStanding(secureBoot)];
  const advice = {
    boots: `The ${hasSignedMenu(report) ? 'signed menu' : 'boot menu'} starts on a PC with Secure Boot on.`,
    'boots-after-enrolment': 'A PC with Secure Boot on starts this stick once its key is enrolled there.',
    refused: signatureValid
      ? loader.message
      : 'A PC with Secure Boot on will refuse this stick. Turn it off there, or edit the stick and sign it.',
  };
  return (
    <section className="card stack compact" aria-label="Secure Boot">
      <div className="card-row">
        <StatusIcon tone={tone} size={26} />
        <div className="lines">
          <h2>Secure Boot</h2>
          <span className="hint">{advice[outcome]}</span>
        </div>
        <span className={`badge ${tone}`}>{badge}</span>
      </div>
      {needsEnrolment && <EnrolmentButton hasSignedMenu={hasSignedMenu(report)} />}
      <Details summary="The boot menu and each entry">
        <ForecastList forecasts={secureBoot} entries={entries} />
      </Details>
    </section>
  );
}
