import type { Check } from './check';

/** The three levels of proof, lowest first, in the words that every front uses. */
export const LEVELS = [
  { key: 'readBack', title: 'Read-back' },
  { key: 'emulatedBoot', title: 'Emulated boot' },
  { key: 'hardware', title: 'Hardware' },
] as const;

export type Level = (typeof LEVELS)[number]['key'];

export function levelOf({ id }: Check): Level {
  if (id.startsWith('boot')) return 'emulatedBoot';
  return id.startsWith('hardware') ? 'hardware' : 'readBack';
}
