import type { ReactNode } from 'react';
import { isArchitecture } from '../../core/base/architecture';
import type { Forecast } from '../../electron/contract';
import { select } from '../state/document';
import { Button } from '../ui/button';
import { StatusIcon } from '../ui/status';
import { ARCHITECTURE_NAMES } from '../ui/words';

export const FORECAST_TONES = { boots: 'pass', 'boots-after-enrolment': 'info', refused: 'warn' } as const;

function Verdict({ subject, forecast: { headline, message } }: { subject: string; forecast: Forecast }): ReactNode {
  return (
    <>
      <span>
        {subject}: <strong>{headline}</strong>
      </span>
      <span className="hint">{message.slice(headline.length)}</span>
    </>
  );
}

export function ForecastList(props: { forecasts: Forecast[]; entries: { id: string; title?: string }[] }): ReactNode {
  const nameOf = ({ subject, id, menu }: Forecast): string => {
    if (subject === 'entry') return props.entries.find((entry) => entry.id === id)?.title ?? id;
    const machine = id.replace('shim-', '');
    const second = menu === 'signed' ? 'GRUB' : 'Boot menu';
    return `${machine === id ? second : 'Shim'} for ${isArchitecture(machine) ? ARCHITECTURE_NAMES[machine] : machine}`;
  };

  return (
    <ul className="checks">
      {props.forecasts.map((forecast) => {
        const { subject, id, outcome, sbat } = forecast;
        const levels = sbat.map(({ component, generation }) => `${component} ${generation}`).join(', ');
        return (
          <li key={`${subject} ${id}`}>
            <StatusIcon tone={FORECAST_TONES[outcome]} size={16} />
            <span className="lines">
              <Verdict subject={nameOf(forecast)} forecast={forecast} />
              {levels && forecast.signed && <span className="hint">SBAT: {levels}</span>}
            </span>
          </li>
        );
      })}
    </ul>
  );
}

const NOTES = {
  boots: 'Starts with Secure Boot on.',
  'boots-after-enrolment': "With Secure Boot on, each PC needs the stick's key first.",
  refused: 'Needs Secure Boot off. Most PCs have it on.',
};

const OWN_KEYS_NOTE = 'With Secure Boot on, it starts only where the firmware trusts your key.';

/** One line for an entry's form. The reasons are under Secure Boot. */
export function ForecastNote({ forecast }: { forecast: Forecast }): ReactNode {
  return (
    <div className={`forecast-note ${FORECAST_TONES[forecast.outcome]}`}>
      <StatusIcon tone={FORECAST_TONES[forecast.outcome]} size={16} />
      <span className="lines" title={forecast.message}>
        {forecast.ownKeys ? OWN_KEYS_NOTE : NOTES[forecast.outcome]}
      </span>
      <Button look="quiet" aria-label="Set up Secure Boot" onPress={() => select('secure-boot')}>
        Set up
      </Button>
    </div>
  );
}
