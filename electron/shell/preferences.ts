import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { app } from 'electron';
import { messageOf } from '../../core/base/errors';
import type { Recent } from '../contract';

export const THEMES = ['system', 'light', 'dark'] as const;

export interface Preferences {
  theme: (typeof THEMES)[number];
  recent: Recent[];
}

const fileOfPreferences = (): string => join(app.getPath('userData'), 'preferences.json');

/** Checked by hand: this runs before the window opens, and loading zod would delay that. */
export function loadPreferences(): Preferences {
  try {
    const { theme, recent } = JSON.parse(readFileSync(fileOfPreferences(), 'utf8')) as Preferences;
    return {
      theme: THEMES.includes(theme) ? theme : 'system',
      recent: recent.filter(({ kind, path }) => ['recipe', 'image'].includes(kind) && typeof path === 'string'),
    };
  } catch {
    return { theme: 'system', recent: [] };
  }
}

export function savePreferences(preferences: Preferences): void {
  try {
    mkdirSync(dirname(fileOfPreferences()), { recursive: true });
    writeFileSync(fileOfPreferences(), JSON.stringify(preferences));
  } catch (error) {
    // A profile that cannot be written must not fail the work that is being remembered.
    console.error(`The preferences were not saved: ${messageOf(error)}`);
  }
}
