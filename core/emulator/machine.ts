import { randomBytes } from 'node:crypto';
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Architecture } from '../base/architecture';
import { Failure, messageOf } from '../base/errors';
import { coded } from '../base/finding';
import { KiB } from '../base/sizes';
import type { Disk } from '../disk/disk';
import { causeOf } from '../disk/host-file';
import type { ReadyFirmware } from './choose-firmware';
import { commandLine, type Hardware, ramOf } from './command-line';
import { type GuestMemory, memoryThroughMonitor } from './guest-memory';
import { type Listener, listenLocally } from './local-socket';
import { serveNbd } from './nbd';
import { pngOfPpm } from './png';
import { QemuProcess } from './qemu-process';

/** A file, because QEMU drops what a socket cannot take at once. */
const SERIAL_FILE = 'serial';
const SERIAL_TAIL_BYTES = 256 * KiB;
// biome-ignore lint/suspicious/noControlCharactersInRegex: Node's own filter misses the firmware's "ESC [=3h".
const CONTROL_CODES = /\x1b\[[0-?]*[@-~]|\r/g;
// biome-ignore lint/suspicious/noControlCharactersInRegex: a move of the cursor starts a line.
const CURSOR_MOVES = /\x1b\[[\d;]*H/g;
/** The path of a Unix socket is cut off at 104 bytes on macOS. This leaves room for our folder and a name. */
const MAX_TEMPORARY_PATH_BYTES = 70;

export type Shutdown = 'power-off' | 'reset';

/** The stick could not be read even before its machine ran. */
export class StickLost extends Failure {
  override generalCode = 'stick-lost';
}

/** One run of QEMU: its process, its private folder and the socket that joins it to us. */
export class Machine {
  /** Resolves once the process and the folder are gone. */
  exited: Promise<void> = Promise.resolve();
  /** How much of the stick the machine has read. */
  bytesRead = 0;
  /** QEMU ended by itself, and not because the user closed its window. */
  crashed = false;
  /** The stick could not be read, which no other way of emulating would mend. */
  hasLostStick = false;
  /** Why the machine cannot go on, through no fault of what it runs: QEMU has failed, or the stick cannot be read. */
  mishap?: string;

  private qemu?: QemuProcess;
  private readonly listeners: Listener[] = [];
  private readonly serving: Promise<void>[] = [];
  private serial = '';
  private screenshots = 0;
  private isStopped = false;

  private constructor(
    private readonly folder: string,
    private readonly arch: Architecture,
    private readonly hasWindow: boolean,
  ) {}

  static async start(program: string, hardware: Hardware & { firmware: ReadyFirmware }, disk: Disk): Promise<Machine> {
    const tooLong = process.platform !== 'win32' && Buffer.byteLength(tmpdir()) > MAX_TEMPORARY_PATH_BYTES;
    const parent = tooLong ? '/tmp' : tmpdir();
    const folder = await mkdtemp(join(parent, 'bootproof-qemu-')).catch((error) => {
      throw new Failure(
        coded('emulator-failed', `The emulator needs a temporary folder in ${parent}, but ${causeOf(error)}.`),
      );
    });
    const machine = new Machine(folder, hardware.arch, hardware.window !== undefined);
    try {
      await machine.switchOn(program, hardware, disk);
      return machine;
    } catch (error) {
      await machine.stop();
      await machine.cleanUp();
      // QEMU reads the stick's first sector before it starts the machine.
      if (machine.hasLostStick) throw new StickLost(machine.mishap);
      const cause = (await machine.qemu?.exited) ?? messageOf(error);
      throw new Failure(coded('emulator-failed', `QEMU could not be started. ${cause}`));
    }
  }

  /** What the guest has done to its machine. A triple fault is a reset too. */
  get ending(): Shutdown | undefined {
    const reason = this.qemu?.shutdownReason;
    if (reason === 'guest-shutdown') return 'power-off';
    return reason === 'guest-reset' ? 'reset' : undefined;
  }

  memory(): GuestMemory {
    return memoryThroughMonitor(this.monitor(), this.folder, ramOf(this.arch));
  }

  async pressEnter(): Promise<void> {
    await this.monitor().ask('send-key', { keys: [{ type: 'qcode', data: 'ret' }] });
  }

  /** The latest output of the serial port, without terminal control codes. */
  serialText(): string {
    this.serial = tailOf(join(this.folder, SERIAL_FILE)) ?? this.serial;
    return this.serial.replace(CURSOR_MOVES, '\n').replace(CONTROL_CODES, '');
  }

  /** A PNG of the machine's display. Fails once QEMU is gone. */
  async screenshot(): Promise<Buffer> {
    const filename = `screen-${this.screenshots++}.ppm`;
    await this.monitor().ask('screendump', { filename });
    const ppm = await readFile(join(this.folder, filename));
    await rm(join(this.folder, filename), { force: true });
    return pngOfPpm(ppm);
  }

  /** After an accelerator's internal error, QEMU lives on with its processor halted. WHPX reports a panic or a pause. */
  async isHalted(): Promise<boolean> {
    const answer = await this.qemu?.ask('query-status').catch(() => undefined);
    const status = (answer as { status?: string } | undefined)?.status;
    // In QEMU's own window, a pause may be the user's.
    return status === 'internal-error' || status === 'guest-panicked' || (status === 'paused' && !this.hasWindow);
  }

  async stop(mishap?: string): Promise<void> {
    this.mishap ??= mishap;
    this.isStopped = true;
    this.qemu?.kill();
    await this.exited;
  }

  private monitor(): QemuProcess {
    if (!this.qemu) throw new Failure('QEMU has not been started.');
    return this.qemu;
  }

  private async switchOn(program: string, hardware: Hardware & { firmware: ReadyFirmware }, disk: Disk): Promise<void> {
    const variablesFile = 'variables';
    await writeFile(join(this.folder, variablesFile), hardware.firmware.store);
    const name = randomBytes(16).toString('hex');
    let running = false; // QEMU looks at the stick itself before the processor starts.
    const onRead = (bytes: number): void => {
      if (running) this.bytesRead += bytes;
    };
    const onReadError = (error: unknown): void => {
      this.hasLostStick = true;
      void this.stop(`The stick could not be read: ${messageOf(error)}`);
    };

    const stick = await listenLocally(this.folder, 'stick', (socket) => {
      this.serving.push(serveNbd(socket, { name, disk, onRead, onReadError }));
    });
    this.listeners.push(stick);

    const args = commandLine(hardware, {
      variablesFile,
      stick: { server: stick.address, export: name, sectorSize: disk.sectorSize },
      serialFile: SERIAL_FILE,
    });
    this.qemu = new QemuProcess(program, args, this.folder, this.hasWindow);
    this.exited = this.qemu.exited.then(async (complaint) => {
      // Some accelerators give up in a way that QEMU takes for an orderly end.
      this.crashed = complaint !== undefined || (!this.isStopped && !this.hasWindow);
      if (complaint) this.mishap ??= `QEMU failed: ${complaint}`;
      await this.cleanUp();
    });
    try {
      await this.qemu.ask('qmp_capabilities');
      running = true;
      await this.qemu.ask('cont');
    } catch (error) {
      throw this.mishap ? new Failure(this.mishap) : error;
    }
  }

  /** The caller may close the disk as soon as this is done, so no read may still be under way. */
  private async cleanUp(): Promise<void> {
    for (const listener of this.listeners.splice(0)) listener.close();
    await Promise.all(this.serving);
    this.serial = tailOf(join(this.folder, SERIAL_FILE)) ?? this.serial;
    await rm(this.folder, { recursive: true, force: true, maxRetries: 3 }).catch(() => {});
  }
}

/** Undefined before QEMU has made the file, and after its folder is gone. */
function tailOf(path: string): string | undefined {
  let descriptor: number;
  try {
    descriptor = openSync(path, 'r');
  } catch {
    return undefined;
  }
  try {
    const { size } = fstatSync(descriptor);
    const tail = Buffer.alloc(Math.min(size, SERIAL_TAIL_BYTES));
    return tail.toString('utf8', 0, readSync(descriptor, tail, 0, tail.length, size - tail.length));
  } finally {
    closeSync(descriptor);
  }
}
