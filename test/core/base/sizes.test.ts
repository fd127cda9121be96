import { expect, test } from 'vitest';
import { Refusal } from '../../../core/base/errors';
import { formatDuration, formatSize, parseSize } from '../../../core/base/sizes';

test.each([
  ['8G', 8_589_934_592],
  ['8 GiB', 8_589_934_592],
  ['8gib', 8_589_934_592],
  ['8gb', 8_000_000_000],
  [' 8 GB ', 8_000_000_000],
  ['1.5G', 1_610_612_736],
  ['64m', 67_108_864],
  ['2T', 2_199_023_255_552],
  ['4096', 4096],
])('reads the size %j as %d bytes', (text, bytes) => {
  expect(parseSize(text)).toBe(bytes);
});

test.each(['', '0', '-1G', '8 gigs', '1,5G', 'G', '1e9', '99999999T'])(
  'refuses %j, and says what the units mean',
  (text) => {
    expect(() => parseSize(text)).toThrow(Refusal);
    expect(() => parseSize(text)).toThrow('G and GiB count in 1024s, GB in 1000s');
  },
);

test('shows sizes and times in few digits', () => {
  expect([0, 1, 1023, 1024, 1536, 35_651_584, 8e9].map(formatSize)).toEqual([
    '0 bytes',
    '1 byte',
    '1023 bytes',
    '1 KiB',
    '1.5 KiB',
    '34 MiB',
    '7.45 GiB',
  ]);
  expect([0.2, 58, 90, 4000].map(formatDuration)).toEqual(['1 s', '58 s', '2 min', '1 h 7 min']);
});
