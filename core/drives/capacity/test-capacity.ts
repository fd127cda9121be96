import type { Task } from '../../base/progress';
import { formatSize, KiB, MiB, roundDown, roundUp } from '../../base/sizes';
import type { Disk } from '../../disk/disk';
import { type Pass, PROBE_BYTES, runPass } from './pass';

/** More than a stick's controller can cache. */
const MIN_HEAD_BYTES = 32 * MiB;
/** A cheap stick streams about this much in the time that it takes for one scattered write. */
const PROBE_COST_BYTES = 128 * KiB;
const MIN_PROBES = 128;

export interface DriveTest {
  ok: boolean;
  /** `wraps` and `drops` are the two kinds of fake. */
  verdict: 'genuine' | 'wraps' | 'drops' | 'damaged';
  full: boolean;
  claimedSize: number;
  /** How much of it holds data. Of a damaged drive, what lies before the first fault that was found. */
  realSize: number;
  /** How much was written and read back, not counting the search for the real size. */
  testedBytes: number;
  writeBytesPerSecond: number;
  readBytesPerSecond: number;
  message: string;
}

/**
 * Destroys what the disk holds. The quick test fills the start of it, the head, and spreads probes over
 * the rest no further apart than the head is long. Wherever addresses wrap, at a power of two or not,
 * the first probe past that point must then land in the head. The full test is a head as long as the disk.
 */
export async function testCapacity(disk: Disk, full: boolean, task: Task): Promise<DriveTest> {
  const cheapest = roundUp(Math.sqrt(disk.size * PROBE_COST_BYTES), MiB);
  const sampled = Math.max(cheapest, MIN_HEAD_BYTES);
  const headBytes = full || sampled + PROBE_BYTES > disk.size ? disk.size : sampled;
  const stride = Math.min(headBytes, roundUp(disk.size / MIN_PROBES, PROBE_BYTES));
  const probes = probesBetween(headBytes, disk.size, stride);

  const pass = await runPass(disk, headBytes, probes, task);
  const verdict = verdictOf(pass);
  const realSize = await realSizeOf(disk, pass, stride, task);
  const { writeBytesPerSecond, readBytesPerSecond } = pass;
  const found = { verdict, full: headBytes === disk.size, claimedSize: disk.size, realSize };
  return {
    ok: verdict === 'genuine',
    ...found,
    testedBytes: pass.all.goodBytes + pass.all.badBytes,
    writeBytesPerSecond,
    readBytesPerSecond,
    message: describe(found, pass.all.badBytes),
  };
}

/** The last one ends at `end`. */
function probesBetween(start: number, end: number, stride: number): number[] {
  const probes: number[] = [];
  for (let offset = start; offset + 2 * PROBE_BYTES <= end; offset += stride) probes.push(offset);
  return end - PROBE_BYTES >= start ? [...probes, end - PROBE_BYTES] : probes;
}

function verdictOf({ all }: Pass): DriveTest['verdict'] {
  if (all.badBytes === 0) return 'genuine';
  if (all.alias) return 'wraps';
  return all.recovers ? 'damaged' : 'drops';
}

async function realSizeOf(disk: Disk, pass: Pass, stride: number, task: Task): Promise<number> {
  const { firstBad, alias } = pass.all;
  if (firstBad === undefined) return disk.size;
  if (verdictOf(pass) === 'damaged') return firstBad;
  // Each sector that really exists holds the pattern of exactly one offset.
  if (pass.head.badBytes > 0) return pass.head.goodBytes;
  if (alias && alias.writtenFor < alias.offset && alias.writtenFor <= stride) return alias.offset - alias.writtenFor;

  let end = firstBad;
  for (let step = stride; step > PROBE_BYTES; ) {
    // Two steps back: a drive that puts all the excess in one place reads its lowest false probe right.
    const start = Math.max(roundDown(end - 2 * step, PROBE_BYTES), MIN_HEAD_BYTES);
    step = roundUp(step / (MIN_PROBES / 2), PROBE_BYTES);
    const { all } = await runPass(
      disk,
      MIN_HEAD_BYTES,
      probesBetween(start, Math.min(roundUp(end + 1, PROBE_BYTES), disk.size), step),
      task,
    );
    end = Math.min(end, all.firstBad ?? end);
  }
  return end;
}

function describe(test: Pick<DriveTest, 'verdict' | 'full' | 'claimedSize' | 'realSize'>, badBytes: number): string {
  const claimed = formatSize(test.claimedSize);
  const real = formatSize(test.realSize);
  if (test.verdict === 'genuine') {
    return test.full
      ? `Every sector of its ${claimed} kept what was written to it.`
      : `Its ${claimed} are real: every sample kept what was written to it. Only the full test finds small faults.`;
  }
  if (test.verdict === 'damaged') {
    return `It is damaged: ${formatSize(badBytes)} came back changed, first at ${real}. Do not trust it with data.`;
  }
  const beyond = test.verdict === 'wraps' ? 'overwrites other data' : 'is lost';
  return `It is a fake: it claims ${claimed} but holds ${real}, and what is written beyond that ${beyond}. Do not use it.`;
}
