import type { Judge, Trust } from './trust';

/** From the most machines to the fewest: any, those that enrol the stick's key, those set up for its signer, none. */
export const REACHES = ['stock', 'enrolled', 'fleet', 'none'] as const;

export type Reach = (typeof REACHES)[number];

/** All that comes before an entry's program. */
export interface ChainOfTrust {
  reach: Reach;
  /** What the program is judged by. */
  judge: Judge;
  /** Why no machine gets that far, where the menu itself starts. */
  impasse?: string;
}

export function worseOf(one: Reach, other: Reach): Reach {
  return REACHES.indexOf(one) > REACHES.indexOf(other) ? one : other;
}

/** The machines that start a program at the end of this way. */
export function reachOf({ by }: Trust, { reach, judge }: ChainOfTrust): Reach {
  if (by === 'nobody' || by === 'other') return 'none';
  if (by === 'stock') return reach;
  return worseOf(reach, judge.shim ? 'enrolled' : 'fleet');
}
