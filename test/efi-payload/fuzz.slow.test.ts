import { expect, test } from 'vitest';
import { fuzzLoader } from './host/fuzz';

test("the loader's parsers stand ten minutes of fuzzing under ASan and UBSan", () => {
  const { status, log } = fuzzLoader(['-max_total_time=600']);
  console.log(log.split('\n').slice(-3).join('\n'));
  expect(status, log).toBe(0);
});
