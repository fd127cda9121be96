import { statSync } from 'node:fs';
import { expect } from 'vitest';
import { debianFile } from '../../rigs/debian';
import { partitionsOf } from '../../rigs/judges';
import { withMachine } from '../../rigs/machine';
import { run } from '../../rigs/tools';

const LIVE_BOOT_PATIENCE_MS = 1_800_000;

/** Recipe entries for Debian's packaged ISOs. */
export const ipxe = { id: 'ipxe', iso: debianFile('ipxe', 'usr/lib/ipxe/ipxe.iso') };
export const memtest = {
  id: 'memtest',
  iso: debianFile('memtest86+', 'usr/lib/memtest86+/memtest86+x64.iso'),
  options: 'console=ttyS0,115200',
};

/** Picks an entry by its place in our menu, with the arrow keys, and gives what it then prints. */
export function bootThroughMenu(image: string, place: number, wanted: RegExp) {
  return withMachine({ disks: [image] }, async (machine) => {
    await machine.waitForScreen(/Enter/);
    await machine.press(Array(place).fill('down'), 'enter');
    return machine.waitFor(wanted, LIVE_BOOT_PATIENCE_MS);
  });
}

/** The partitions after the boot volume begin with these ISOs, as dd and sha256sum see it. */
export function expectPartitionsToHold(image: string, isos: string[]) {
  const digestOf = (file: string, offset: number, size: number) =>
    run('bash', ['-c', `dd if="$0" bs=4M iflag=skip_bytes,count_bytes skip=${offset} count=${size} | sha256sum`, file]);
  const sizes = isos.map((iso) => statSync(iso).size);
  const partitions = partitionsOf(image).slice(1);
  expect(partitions.map(({ offset }, index) => digestOf(image, offset, sizes[index] ?? 0))).toEqual(
    isos.map((iso, index) => digestOf(iso, 0, sizes[index] as number)),
  );
}
