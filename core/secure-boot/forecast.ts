import type { Check } from '../base/check';
import type { Content } from '../disk/content';

/** What Secure Boot on a stock PC will make of one program. */
export interface Forecast {
  subject: 'loader' | 'entry';
  /** An entry's id; for the loader, its architecture. */
  id: string;
  path: string;
  outcome: 'boots' | 'boots-after-enrolment' | 'refused';
  signed: boolean;
  /** At least one signature matches the file. */
  signatureValid: boolean;
  signers: string[];
  sbat: { component: string; generation: number; revoked?: string }[];
  message: string;
}

export interface ForecastSubject {
  find(path: string): Promise<Content | undefined>;
  programs: readonly { id: string; path: string; content: Content }[];
}

export async function forecastSecureBoot(_stick: ForecastSubject): Promise<{ forecasts: Forecast[]; checks: Check[] }> {
  return { forecasts: [], checks: [{ id: 'secure-boot', status: 'skipped', message: 'No forecast was made.' }] };
}
