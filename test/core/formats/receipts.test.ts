import { expect, test } from 'vitest';
import { FormatError } from '../../../core/base/errors';
import { blankReceipts, readReceipts } from '../../../core/formats/receipts';
import { seededBytes, sha256 } from '../../rigs/tools';

test('a blank file holds no receipt, with or without a trial', () => {
  for (const file of [blankReceipts(), blankReceipts({ nonce: 'ab'.repeat(16), entry: 'a' })]) {
    expect(readReceipts(file)).toEqual({ receipts: [], damagedSlots: 0 });
  }
});

test('a file of another size is refused', () => {
  expect(() => readReceipts(blankReceipts().subarray(1))).toThrow(FormatError);
});

test('random bytes are no receipts', () => {
  expect(readReceipts(seededBytes(blankReceipts().length))).toEqual({ receipts: [], damagedSlots: 63 });
});

test('random slots with good checksums give nothing that could steer a terminal', () => {
  for (let seed = 0; seed < 20; seed++) {
    const file = seededBytes(blankReceipts().length, seed);
    for (let at = 1024; at < file.length; at += 1024) {
      file.write('BPRCEPT1', at);
      file[at + 138] = (at / 1024) % 5;
      file.write(sha256(file.subarray(at, at + 992)), at + 992, 'hex');
    }
    const { receipts, damagedSlots } = readReceipts(file);
    expect([receipts.length, damagedSlots]).toEqual([51, 12]);
    expect(receipts.flatMap(Object.values).join()).not.toMatch(/\p{Cc}/u);
  }
});
