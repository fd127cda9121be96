import { createHash, randomBytes } from 'node:crypto';
import { Refusal } from '../base/errors';

/** What makes one stick differ from the next that is made from the same recipe. */
export interface Stamp {
  time: Date;
  /** Every file carries `time`, not its own. */
  fixedTime: boolean;
  /** The same purpose gives the same GUID. */
  guid(purpose: string): string;
}

export interface Reproducibility {
  /** Derives every GUID and volume id from this text, where they would be random. */
  seed?: string;
  /** The time of every file, in seconds since 1970. The default is the variable SOURCE_DATE_EPOCH. */
  sourceDateEpoch?: number;
}

/** `index` tells the targets of one job apart, so that they never share a GUID. */
export function makeStamp({ seed, sourceDateEpoch = epochFromEnvironment() }: Reproducibility = {}, index = 0): Stamp {
  const secret = seed ?? randomBytes(32).toString('hex');
  return {
    time: sourceDateEpoch === undefined ? new Date() : new Date(sourceDateEpoch * 1000),
    fixedTime: sourceDateEpoch !== undefined,
    guid(purpose) {
      const hex = createHash('sha256')
        .update(JSON.stringify([secret, index, purpose]))
        .digest('hex');
      return hex.replace(/^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, '$1-$2-4$3-8$4-$5');
    },
  };
}

function epochFromEnvironment(): number | undefined {
  const text = process.env.SOURCE_DATE_EPOCH;
  if (!text) return undefined;
  if (!/^\d{1,11}$/.test(text)) {
    throw new Refusal(`SOURCE_DATE_EPOCH is ${JSON.stringify(text)}. Set it to a whole number of seconds since 1970.`);
  }
  return Number(text);
}
