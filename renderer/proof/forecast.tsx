import type { ReactNode } from 'react';
import { isArchitecture } from '../../core/base/architecture';
import type { Forecast } from '../../electron/contract';
import { select } from '../state/document';
import { Button } from '../ui/button';
import { StatusIcon } from '../ui/status';
import { ARCHITECTURE_NAMES } from '../ui/words';

const OUTCOMES = {
  boots: { tone: 'pass', words: 'Boots' },
  'boots-after-enrolment': { tone: 'info', words: 'Boots after enrolment' },
  refused: { tone: 'warn', words: 'Refused' },
} as const;

export function ForecastList(props: { forecasts: Forecast[]; entries: { id: string; title?: string }[] }): ReactNode {
  const nameOf = ({ subject, id }: Forecast): string =>
    subject === 'loader'
      ? `Loader for a ${isArchitecture(id) ? ARCHITECTURE_NAMES[id] : id}`
      : (props.entries.find((entry) => entry.id === id)?.title ?? id);

  return (
    <ul className="checks">
      {props.forecasts.map((forecast) => {
        const { subject, id, outcome, message, sbat } = forecast;
        const levels = sbat.map(({ component, generation }) => `${component} ${generation}`).join(', ');
        return (
          <li key={`${subject} ${id}`}>
            <StatusIcon tone={OUTCOMES[outcome].tone} size={16} />
            <span className="lines">
              <span>
                {nameOf(forecast)}: <strong>{OUTCOMES[outcome].words}</strong>
              </span>
              <span className="hint">{message}</span>
              {levels && forecast.signed && <span className="hint">SBAT: {levels}</span>}
            </span>
          </li>
        );
      })}
    </ul>
  );
}

/** One line for an entry's form. */
export function ForecastNote({ forecast }: { forecast: Forecast }): ReactNode {
  return (
    <div className="forecast-note">
      <span className="lines">
        <span>
          With Secure Boot on: <strong>{OUTCOMES[forecast.outcome].words}</strong>
        </span>
        <span className="hint">{forecast.message}</span>
      </span>
      <Button look="quiet" aria-label="Set up Secure Boot" onPress={() => select('secure-boot')}>
        Set up
      </Button>
    </div>
  );
}
