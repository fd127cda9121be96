import { expect, test } from 'vitest';
import { SCENARIOS } from './scenarios';
import { cutAtEveryWrite } from './sticks';

test.each(Object.entries(SCENARIOS))('lost and reordered sectors keep the promise when %s', async (_, scenario) => {
  expect(await cutAtEveryWrite(scenario(), 4, 1)).toBeGreaterThan(50);
});
