import { levelOf } from '../base/levels';
import type { Task } from '../base/progress';
import type { Disk } from '../disk/disk';
import { fingerprintOf } from '../formats/config-digest';
import type { BootOptions } from './emulated-boot';
import { readBack } from './read-back';
import type { Report } from './report';
import { type SharedWork, verifyDisk, verifyFurther, withVerdict } from './verify-disk';

/**
 * Adds the emulated boot to the report of a write that has just ended, without reading every byte a second time.
 * A stick that is not as the write left it gets a whole verification instead.
 */
export async function bootWritten(
  disk: Disk,
  task: Task,
  written: Report,
  options: BootOptions,
  shared?: SharedWork,
): Promise<Report> {
  const booting = { ...options, boot: true };
  const today = await readBack(disk, task, { skipsContents: true });
  const isSound = today.isForeign || today.checks.every(({ status }) => status !== 'fail');
  const isSame = written.fingerprint === undefined || fingerprintOf(today.configDigest ?? '') === written.fingerprint;
  if (!isSound || !isSame) return verifyDisk(disk, task, booting);

  const booted = await verifyFurther(disk, today, task, booting, shared);
  const readBackChecks = written.checks.filter((check) => levelOf(check) === 'readBack');
  const laterChecks = booted.checks.filter((check) => levelOf(check) !== 'readBack');
  return withVerdict({
    ...booted,
    ok: written.ok && booted.ok,
    contentsId: written.contentsId,
    levels: { ...booted.levels, readBack: written.levels.readBack },
    checks: [...readBackChecks, ...laterChecks],
  });
}
