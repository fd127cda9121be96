import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { FormatError } from '../base/errors';
import type { Range } from '../disk/disk';
import type { QemuProcess } from './qemu-process';

/** A running machine's memory, seen from outside. The guest decides what it holds, so it is untrusted input. */
export interface GuestMemory {
  /** Where the RAM lies. Nothing else is ever read: reading a device's registers could change what the guest does. */
  readonly ram: Range;
  read(physical: number, size: number): Promise<Buffer>;
  /** By the page tables that are in use at this moment. */
  translate(virtual: bigint): Promise<number | undefined>;
  programCounter(): Promise<bigint | undefined>;
}

/** The machine is not stopped for a read, so two reads may see different moments. `folder` is QEMU's own. */
export function memoryThroughMonitor(qemu: QemuProcess, folder: string, ram: Range): GuestMemory {
  let dumps = 0;
  const monitor = async (line: string): Promise<string> =>
    String(await qemu.ask('human-monitor-command', { 'command-line': line }));

  return {
    ram,
    async read(physical, size) {
      checkInRam(ram, physical, size);
      // A new name each time: ext4 writes a file out at once if it was cut to nothing and written again.
      const filename = `memory-${dumps++}`;
      await qemu.ask('pmemsave', { val: physical, size, filename });
      // Not through the thread pool: for dozens of small files, waking its threads takes longer than the reading.
      const bytes = readFileSync(join(folder, filename));
      rmSync(join(folder, filename), { force: true });
      if (bytes.length !== size) throw new FormatError("The emulator gave only part of the machine's memory.");
      return bytes;
    },
    async translate(virtual) {
      const physical = /gpa: (\w+)/.exec(await monitor(`gva2gpa 0x${virtual.toString(16)}`))?.[1];
      return physical === undefined ? undefined : Number(physical);
    },
    async programCounter() {
      const counter = /\b(?:RIP|EIP|PC)=([0-9a-f]+)/.exec(await monitor('info registers'))?.[1];
      return counter === undefined ? undefined : BigInt(`0x${counter}`);
    },
  };
}

export function checkInRam(ram: Range, physical: number, size: number): void {
  const isInside = size >= 0 && physical >= ram.offset && physical + size <= ram.offset + ram.size;
  if (!isInside) throw new FormatError("An address lies outside the machine's memory.");
}
