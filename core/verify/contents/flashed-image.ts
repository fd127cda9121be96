import type { Check } from '../../base/check';
import { type Meter, startPhase } from '../../base/progress';
import { formatSize } from '../../base/sizes';
import { type Disk, type Range, readBytes } from '../../disk/disk';
import type { Chunks } from '../../formats/compression/chunks';
import { RECEIPTS_PATH } from '../../formats/receipts';
import type { ReadBack } from '../read-back-result';
import { AGAINST, type Reference } from './reference';

interface Image {
  /** Unpacked, where that is known beforehand. */
  size?: number;
  unpack(): Chunks;
}

interface Comparison {
  size: number;
  differingBytes: number;
  firstDifference?: number;
  /** Bytes other than zeros that lie past the end of the disk. */
  isTooLarge: boolean;
}

/** Compares byte for byte with an image as `flash` writes it. */
export function referenceOfImage(image: Image, name: string): Reference {
  return {
    async compare(disk, today, task) {
      const meter = startPhase(task, 'verifying', image.size ?? 0);
      const ignored = await receiptRanges(today);
      const comparison = await compareBytes(disk, image.unpack(), ignored, meter);
      return [checkOf(comparison, name)];
    },
  };
}

function checkOf({ size, differingBytes, firstDifference, isTooLarge }: Comparison, name: string): Check {
  if (isTooLarge) {
    return { id: AGAINST, status: 'fail', message: `It is too small to hold ${name}, which is ${formatSize(size)}.` };
  }
  if (firstDifference === undefined) {
    return { id: AGAINST, status: 'pass', message: `All ${formatSize(size)} match ${name}.` };
  }
  return {
    id: AGAINST,
    status: 'fail',
    message: `It differs from ${name} in ${formatSize(differingBytes)} of ${formatSize(size)}, from byte ${firstDifference} on.`,
    advice: 'It holds another image, is damaged, or was written to by a system that mounted it. Flash it again.',
  };
}

async function compareBytes(disk: Disk, chunks: Chunks, ignored: Range[], meter: Meter): Promise<Comparison> {
  const found: Comparison = { size: 0, differingBytes: 0, isTooLarge: false };
  for await (const chunk of chunks) {
    const offset = found.size;
    found.size += chunk.length;
    const fitting = Math.max(Math.min(chunk.length, disk.size - offset), 0);
    found.isTooLarge ||= chunk.subarray(fitting).some(Boolean);
    meter(chunk.length);
    if (fitting === 0) continue;

    const actual = await readBytes(disk, offset, fitting);
    for (const range of ignored) {
      const start = Math.max(range.offset - offset, 0);
      const end = Math.min(range.offset + range.size - offset, fitting);
      if (start < end) chunk.copy(actual, start, start, end);
    }
    if (actual.equals(chunk.subarray(0, fitting))) continue;
    for (let at = 0; at < fitting; at++) {
      if (actual[at] === chunk[at]) continue;
      found.differingBytes++;
      found.firstDifference ??= offset + at;
    }
  }
  return found;
}

/** Each machine that boots one of our sticks writes there. */
async function receiptRanges({ stick, record }: ReadBack): Promise<Range[]> {
  if (!stick || !record) return [];
  const ranges: Range[] = [];
  for (const path of [RECEIPTS_PATH, ...(record.writable ?? [])]) {
    const file = await stick.esp.find(path);
    if (!file) continue;
    for (const { offset, size } of await stick.esp.ranges(file)) {
      ranges.push({ offset: stick.espPartition.offset + offset, size });
    }
  }
  return ranges;
}
