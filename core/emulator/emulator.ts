import { setTimeout as sleep } from 'node:timers/promises';
import type { Architecture } from '../base/architecture';
import { Cancelled, Failure } from '../base/errors';
import type { Disk } from '../disk/disk';
import { acceleratorFor, TCG } from './accelerator';
import { chooseFirmware, type SecureBoot } from './choose-firmware';
import { findQemu, findWindowBackend } from './find-qemu';
import { Machine, StickLost } from './machine';

export type { Machine } from './machine';
export { EmulatorMissing } from './missing';

export interface EmulatorOptions<Result> {
  arch: Architecture;
  /** Boots under firmware that enforces Secure Boot. */
  secureBoot?: SecureBoot;
  /** Opens QEMU's own window, with keyboard and mouse. */
  interactive?: boolean;
  /** Whether an accelerated run that ended so is to be repeated in software. */
  isDoubtful?: (result: Result) => boolean;
}

/**
 * Switches on a machine with `disk` as its USB stick, and no network. QEMU never opens the medium: this process
 * serves it the disk, and the machine's writes go to `disk.write`, so hand over an `OverlayDisk`.
 */
export type SwitchOn = (disk: Disk) => Promise<Machine>;

/** Accelerated firmware reaches the stick in a second or two. Even software emulation needs only about five. */
const SIGN_OF_LIFE_MS = 15_000;
const POLL_MS = 250;

/** How an accelerated run has gone. */
interface RunHealth {
  hasBrokenDown: boolean;
  hasLostStick: boolean;
}

const soundHealth = (): RunHealth => ({ hasBrokenDown: false, hasLostStick: false });

/** Each QEMU and accelerator that has broken down, so that the next boot does not wait for it again. */
const brokenAccelerators = new Set<string>();

/**
 * Runs `use` on an emulated computer with UEFI firmware, which is gone afterwards. An accelerator can be there and
 * yet fail, above all inside another virtual machine. That is no fault of the stick, so `use` then runs once more.
 */
export async function emulate<Result>(
  options: EmulatorOptions<Result>,
  use: (switchOn: SwitchOn) => Promise<Result>,
): Promise<Result> {
  const { arch, secureBoot, interactive, isDoubtful } = options;
  const program = findQemu(arch);
  const firmware = await chooseFirmware(arch, program, secureBoot);
  const window = interactive ? await findWindowBackend(program) : undefined;

  const runWith = async (accelerator: string, health = soundHealth()): Promise<Result> => {
    let machine: Machine | undefined;
    let supervision: Promise<void> | undefined;
    try {
      return await use(async (disk) => {
        health.hasBrokenDown = true;
        machine = await Machine.start(program, { arch, accelerator, firmware, window }, disk);
        health.hasBrokenDown = false;
        if (accelerator !== TCG) supervision = supervise(machine, health);
        return machine;
      });
    } finally {
      await machine?.stop();
      await supervision;
      health.hasLostStick = machine?.hasLostStick ?? false;
    }
  };

  const accelerator = acceleratorFor(program, arch, firmware);
  const name = `${program} ${accelerator}`;
  if (accelerator === TCG || brokenAccelerators.has(name)) return runWith(TCG);

  const health = soundHealth();
  try {
    const result = await runWith(accelerator, health);
    // A second run could pass a stick that fails only now and then.
    if (health.hasLostStick) return result;
    if (!health.hasBrokenDown && !isDoubtful?.(result)) return result;
  } catch (error) {
    if (error instanceof Cancelled || error instanceof StickLost) throw error;
    if (!health.hasBrokenDown || !(error instanceof Failure)) throw error;
  }
  if (health.hasBrokenDown) brokenAccelerators.add(name);
  return runWith(TCG);
}

/** Stops an accelerated machine that has halted, has crashed or shows no life. Ends with the machine. */
async function supervise(machine: Machine, health: RunHealth): Promise<void> {
  const deadline = Date.now() + SIGN_OF_LIFE_MS;
  const exited = machine.exited.then(() => true);
  while (!(await Promise.race([exited, sleep(POLL_MS, false)]))) {
    const isLifeless = machine.bytesRead === 0 && Date.now() > deadline;
    if (isLifeless || (await machine.isHalted())) {
      health.hasBrokenDown = true;
      await machine.stop('The accelerator broke down.');
    }
  }
  if (!machine.crashed) return;
  health.hasBrokenDown = true;
  await machine.stop('The accelerator broke down.');
}
