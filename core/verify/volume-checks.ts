import type { Check } from '../base/check';
import { FormatError } from '../base/errors';
import type { Meter } from '../base/progress';
import { formatSize, sum } from '../base/sizes';
import { wayOutInWords } from '../base/ways-out';
import { worded } from '../base/wording';
import { digestEach } from '../disk/digest';
import type { ByteSource, Range } from '../disk/disk';
import { isConfigPath } from '../formats/boot-config/model';
import { checkFat } from '../formats/fat/check';
import type { FatVolume } from '../formats/fat/volume';
import type { Manifest } from '../formats/manifest';
import { isLitter } from '../stick/litter';
import { isOwnPath, isRecordPath, RECORD_PATH } from '../stick/paths';
import { count, failOnDamage, findingsOr, repairAdvice, WRITE_AGAIN } from './findings';

/** Hashing that has been sized but not begun, so that one progress bar can cover all partitions. */
export interface Reading {
  bytes: number;
  run(meter: Meter): Promise<Check[]>;
}

export function checkStructure(id: string, volume: FatVolume, name: string): Promise<Check[]> {
  return failOnDamage(id, async () => {
    const faults = await checkFat(volume);
    const findings = faults.map(({ severity, message, path }) => ({
      status: severity,
      message,
      path,
      advice: severity === 'fail' ? WRITE_AGAIN : 'This does not stop a boot. Eject the stick before you unplug it.',
    }));
    return findingsOr(id, findings, `The FAT structure of ${name} is sound.`);
  });
}

/** Every file of a volume against its manifest. `unlisted` are our own files that no manifest can cover. */
export async function planFileChecks(
  id: string,
  { source, volume }: { source: ByteSource; volume: FatVolume },
  manifest: Manifest,
  unlisted: readonly string[] = [],
): Promise<Reading> {
  const findings: Omit<Check, 'id'>[] = [];
  const fail = (
    path: string,
    what: string,
    ways: Pick<Check, 'advice' | 'waysOut'> = { advice: WRITE_AGAIN },
  ): void => {
    findings.push({ status: 'fail', message: `${path} ${what}`, path, ...ways });
  };
  const isBootVolume = manifest.has(RECORD_PATH);

  const paths: string[] = [];
  const ranges: Range[][] = [];
  for (const path of manifest.keys()) {
    try {
      const entry = await volume.find(path);
      if (!entry || entry.isDirectory) fail(path, 'is missing.', waysOut(path, false));
      else if (entry.path !== path) fail(path, `is now spelt ${entry.path}, and some firmware minds the case.`);
      else {
        ranges.push(await volume.ranges(entry));
        paths.push(path);
      }
    } catch (error) {
      if (!(error instanceof FormatError)) throw error;
      fail(path, `cannot be read. ${error.message}`);
    }
  }

  const bytes = sum(ranges.map((file) => sum(file.map(({ size }) => size))));
  const isKnown = (path: string): boolean => manifest.has(path) || unlisted.includes(path);

  async function compare(meter: Meter): Promise<Check[]> {
    const isIntact = paths.map(() => false);
    await digestEach(source, ranges, meter, (index, digest) => {
      isIntact[index] = digest === manifest.get(paths[index] as string);
    });
    const changed = paths.filter((_, index) => !isIntact[index]);
    const fault = `${worded('does not match the manifest: it ', '')}has changed since it was written.`;
    for (const path of changed) fail(path, fault, waysOut(path, isBootVolume));
    const passed = `All ${count(manifest.size, 'file')} (${formatSize(bytes)}) ${worded('match the manifest', 'are as they were written')}.`;
    const extra = await checkExtraFiles(`${id}-extra`, volume, isKnown);
    return [...findingsOr(id, findings, passed), ...extra];
  }
  return { bytes, run: (meter) => failOnDamage(id, () => compare(meter)) };
}

function waysOut(path: string, mayBeEdited: boolean): Pick<Check, 'advice' | 'waysOut'> {
  if (isRecordPath(path)) return { advice: WRITE_AGAIN };
  const isOursAlone = isOwnPath(path) && !isConfigPath(path);
  if (!mayBeEdited || isOursAlone) return { advice: repairAdvice(), waysOut: ['repair'] };
  const advice = `${wayOutInWords('accept')} Otherwise: ${repairAdvice()}`;
  return { advice, waysOut: ['accept', 'repair'] };
}

function checkExtraFiles(id: string, volume: FatVolume, isKnown: (path: string) => boolean): Promise<Check[]> {
  return failOnDamage(id, async () => {
    const findings: Omit<Check, 'id'>[] = [];
    for await (const { path, isDirectory } of volume.walk()) {
      if (isDirectory || isKnown(path) || isLitter(path)) continue;
      const advice =
        'No check covers this file. Unless an entry needs it or it should go out with the stick, delete it.';
      findings.push({ status: 'warn', message: `${path} was added after the stick was written.`, path, advice });
    }
    return findingsOr(id, findings, 'No other files have been added.');
  });
}
