import { expect, test } from 'vitest';
import { SCENARIOS } from './scenarios';
import { cutAtEveryWrite } from './sticks';

test.each(Object.entries(SCENARIOS).slice(0, 3))(
  'a cut at any write keeps the promise when %s',
  async (_, scenario) => {
    expect(await cutAtEveryWrite(scenario(), 1, 12)).toBeGreaterThan(25);
  },
);
