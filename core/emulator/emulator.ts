import { setTimeout as sleep } from 'node:timers/promises';
import type { Architecture } from '../base/architecture';
import { messageOf } from '../base/errors';
import type { Disk } from '../disk/disk';
import { acceleratorFor, TCG } from './accelerator';
import { chooseFirmware, type SecureBoot } from './choose-firmware';
import { findQemu, findWindowBackend } from './find-qemu';
import { Machine } from './machine';

export { EmulatorMissing } from './missing';

export interface EmulatorOptions {
  arch: Architecture;
  /** Boots under firmware that enforces Secure Boot. */
  secureBoot?: SecureBoot;
  /** Opens QEMU's own window, with keyboard and mouse. */
  interactive?: boolean;
}

export interface Emulator {
  /** A PNG of the machine's display. Fails once the machine has stopped. */
  screenshot(): Promise<Buffer>;
  /** The latest output of the serial port, without terminal control codes. */
  serialText(): string;
  /** Resolves with the reason, as a sentence, once QEMU is gone and the disk is no longer in use. */
  exited: Promise<string>;
  stop(): Promise<void>;
}

/** Accelerated firmware reaches the stick in a second or two. Even software emulation needs only about five. */
const SIGN_OF_LIFE_MS = 15_000;
const POLL_MS = 250;

/**
 * Boots `disk` as a USB stick under UEFI firmware, with no network. QEMU never opens the medium: this process
 * serves it the disk, and the machine's writes go to `disk.write`, so hand over an `OverlayDisk`.
 */
export async function startEmulator(disk: Disk, options: EmulatorOptions): Promise<Emulator> {
  const { arch, secureBoot, interactive } = options;
  const program = findQemu(arch);
  const firmware = await chooseFirmware(arch, program, secureBoot);
  const window = interactive ? await findWindowBackend(program) : undefined;
  const start = (accelerator: string): Promise<Machine> =>
    Machine.start(program, { arch, accelerator, firmware, window }, disk);

  const accelerator = acceleratorFor(arch, firmware);
  const accelerated = accelerator === TCG ? undefined : await start(accelerator).catch(() => undefined);
  let machine = accelerated ?? (await start(TCG));
  let stopping = false;

  const supervise = async (): Promise<string> => {
    if (accelerated && (await breaksDown(accelerated))) {
      await accelerated.stop();
      if (!stopping) machine = await start(TCG);
      if (stopping) await machine.stop();
    }
    return machine.exited;
  };
  const exited = supervise().catch(messageOf);

  return {
    exited,
    screenshot: () => machine.screenshot(),
    serialText: () => machine.serialText(),
    async stop() {
      stopping = true;
      await machine.stop();
      await exited;
    },
  };
}

/** An accelerator can be there and yet fail, above all inside another virtual machine. That is no fault of the stick. */
async function breaksDown(machine: Machine): Promise<boolean> {
  const deadline = Date.now() + SIGN_OF_LIFE_MS;
  let ended = false;
  void machine.exited.then(() => {
    ended = true;
  });
  for (; !ended; await sleep(POLL_MS)) {
    if ((await machine.isHalted()) || (!machine.hasReadStick && Date.now() > deadline)) return true;
  }
  return machine.crashed;
}
