import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { debianFile, installer } from '../rigs/debian';
import { scratch } from '../rigs/scratch';
import { run } from '../rigs/tools';

/** A header, no reserved memory, and a root node with nothing in it. */
export const EMPTY_DEVICE_TREE = Buffer.from(
  [0xd00dfeed, 72, 56, 72, 40, 17, 16, 0, 0, 16, 0, 0, 0, 0, 1, 0, 2, 9]
    .map((word) => word.toString(16).padStart(8, '0'))
    .join(''),
  'hex',
);

/** A cpio archive in the "newc" form, of executable files. */
function cpio(files: Record<string, string | Buffer>) {
  const padded = (bytes: Buffer) => Buffer.concat([bytes], Math.ceil(bytes.length / 4) * 4);
  const members = Object.entries({ ...files, 'TRAILER!!!': '' }).flatMap(([name, content]) => {
    const fields = [0, 0o100755, 0, 0, 1, 0, Buffer.byteLength(content), 0, 0, 0, 0, name.length + 1, 0];
    const header = `070701${fields.map((field) => field.toString(16).padStart(8, '0')).join('')}${name}\0`;
    return [padded(Buffer.from(header)), padded(Buffer.from(content))];
  });
  return Buffer.concat(members);
}

/** Two initrds that work only together: they print the kernel's command line and the firmware's width. */
export function initrdPair() {
  const init = `#!/busybox sh
/busybox mkdir /proc /sys; /busybox mount -t proc - /proc; /busybox mount -t sysfs - /sys
echo "Booted on $(/busybox cat /sys/firmware/efi/fw_platform_size)-bit firmware with <$(/busybox cat /proc/cmdline)>"
/busybox sleep 999`;
  const busybox = readFileSync(debianFile('busybox-static', 'bin/busybox'));
  // The odd byte puts the second archive out of line, unless the loader pads the first.
  return { first: Buffer.concat([cpio({ busybox }), Buffer.of(0)]), second: cpio({ init }) };
}

/** Debian's kernel, with the image version of those from before LoadFile2. */
export function kernelPosingAsOld() {
  const kernel = readFileSync(installer().linux);
  kernel.writeUInt16LE(0, kernel.readUInt32LE(0x3c) + 24 + 44);
  return kernel;
}

export function unifiedKernel(options: string) {
  const { first, second } = initrdPair();
  const cwd = scratch({ osrel: 'ID=test\n', cmdline: options, initrd: Buffer.concat([first.subarray(0, -1), second]) });
  writeFileSync(join(cwd, 'linux'), readFileSync(installer().linux));
  const addresses = { osrel: '0x20000', cmdline: '0x30000', linux: '0x2000000', initrd: '0x3000000' };
  const sections = Object.entries(addresses).flatMap(([name, address]) => [
    `--add-section=.${name}=${name}`,
    `--change-section-vma=.${name}=${address}`,
  ]);
  run('objcopy', [...sections, debianFile('systemd-boot-efi', 'usr/lib/systemd/boot/efi/linuxx64.efi.stub'), 'uki'], {
    cwd,
  });
  return join(cwd, 'uki');
}
