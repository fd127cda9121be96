import type { ShortEntry } from './structures';

const FIRST_YEAR = 1980;
const LAST_YEAR = 2107;
const EARLIEST_MS = Date.UTC(FIRST_YEAR, 0, 1);
const LATEST_MS = Date.UTC(LAST_YEAR, 11, 31, 23, 59, 58);
const MINUTE_MS = 60_000;

export interface Clock {
  time: Date;
  /** Stamps every file with `time`, as UTC, so that the same tree gives the same bytes anywhere. */
  fixedTime?: boolean;
}

export type Timestamps = Pick<
  ShortEntry,
  'DIR_CrtTime' | 'DIR_CrtDate' | 'DIR_LstAccDate' | 'DIR_WrtTime' | 'DIR_WrtDate'
>;

/** FAT keeps local time, in steps of two seconds. A time that it cannot hold becomes the nearest that it can. */
export function timestampsOf(clock: Clock, modified?: Date): Timestamps {
  const moment = clock.fixedTime || !modified || Number.isNaN(modified.getTime()) ? clock.time : modified;
  const wallMs = moment.getTime() - (clock.fixedTime ? 0 : moment.getTimezoneOffset() * MINUTE_MS);
  const wall = new Date(Math.min(Math.max(wallMs, EARLIEST_MS), LATEST_MS));
  const date = ((wall.getUTCFullYear() - FIRST_YEAR) << 9) | ((wall.getUTCMonth() + 1) << 5) | wall.getUTCDate();
  const time = (wall.getUTCHours() << 11) | (wall.getUTCMinutes() << 5) | (wall.getUTCSeconds() >> 1);
  return { DIR_CrtTime: time, DIR_CrtDate: date, DIR_LstAccDate: date, DIR_WrtTime: time, DIR_WrtDate: date };
}

export function dateOf(date: number, time: number): Date | undefined {
  if (date === 0) return undefined;
  const year = FIRST_YEAR + (date >> 9);
  const month = (date >> 5) & 0x0f;
  const day = date & 0x1f;
  return new Date(year, month - 1, day, time >> 11, (time >> 5) & 0x3f, (time & 0x1f) * 2);
}
