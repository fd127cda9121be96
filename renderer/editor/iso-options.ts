import type { EntryOptions } from '../../core/plan/carried-options';
import { carryOptions } from '../../core/plan/carried-options';

/** What the stick will get: the ISO's `own` options, with what the user changed in these or in an earlier ISO's. */
export function shownOptions({ options, isoOptions }: EntryOptions, own: string | undefined): string {
  if (options === undefined || own === undefined) return options ?? own ?? '';
  return carryOptions(options, isoOptions ?? own, own);
}

/** Typed options remember what they were made from, so that they outlast this ISO. */
export function typedOptions(typed: string, own = ''): EntryOptions {
  if (typed === own) return { options: undefined, isoOptions: undefined };
  return { options: typed, isoOptions: own || undefined };
}
