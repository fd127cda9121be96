import type { Check } from '../base/check';
import type { Task } from '../base/progress';
import type { Disk } from '../disk/disk';
import { fingerprintOf } from '../formats/config-digest';
import { type BootOptions, checkEmulatedBoot, refuseUnknownEntry } from './emulated-boot';
import { worstOf } from './findings';
import { checkHardware } from './hardware';
import { readBack } from './read-back';
import type { Report } from './report';

export interface VerifyOptions extends BootOptions {
  /** Adds the emulated boot. Each of the boot's own options implies it. */
  boot?: boolean;
  /** Demands a receipt from a real machine. */
  hardware?: boolean;
}

const NOT_BOOTED: Check = { id: 'boot', status: 'skipped', message: 'The emulated boot was not asked for.' };

/** Climbs the levels of proof. Never writes to the disk. */
export async function verifyDisk(disk: Disk, task: Task, options: VerifyOptions = {}): Promise<Report> {
  const today = await readBack(disk, task);
  const readBackStatus = worstOf(today.checks);
  if (options.entry !== undefined && readBackStatus !== 'fail') refuseUnknownEntry(today.entries, options.entry);

  const wantsBoot = Boolean(options.boot || options.arch || options.entry || options.secureBoot || options.screenshot);
  const emulated = wantsBoot ? await checkEmulatedBoot(today, options, task) : { checks: [NOT_BOOTED] };
  const hardware = await checkHardware(today, options.hardware ?? false);

  const checks = [...today.checks, ...emulated.checks, ...hardware.checks];
  const levels = {
    readBack: readBackStatus,
    emulatedBoot: worstOf(emulated.checks),
    hardware: worstOf(hardware.checks.slice(0, 1)),
  };
  return {
    ok: worstOf(checks) !== 'fail' && (!wantsBoot || levels.emulatedBoot === 'pass'),
    target: task.target,
    label: today.stick?.esp.label,
    time: new Date().toISOString(),
    fingerprint: today.configDigest && fingerprintOf(today.configDigest),
    levels,
    checks,
    entries: today.entries.map(({ id, title = id, architecture }) => ({ id, title, architecture })),
    receipts: hardware.receipts,
    boot: emulated.boot,
    secureBoot: today.secureBoot,
  };
}

/** A report with no level but read-back, whose checks the caller has made itself. */
export function reportOf(target: string, checks: Check[]): Report {
  const readBackStatus = worstOf(checks);
  return {
    ok: readBackStatus !== 'fail',
    target,
    time: new Date().toISOString(),
    levels: { readBack: readBackStatus, emulatedBoot: 'skipped', hardware: 'skipped' },
    checks,
    entries: [],
    receipts: [],
    secureBoot: [],
  };
}

export function unverifiedReport(target: string): Report {
  return reportOf(target, [{ id: 'read-back', status: 'skipped', message: 'Written, but not read back.' }]);
}
