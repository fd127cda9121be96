import { existsSync, readdirSync, readFileSync, realpathSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import type { Architecture } from '../base/architecture';
import { bundledFolder } from './bundled';
import { EmulatorMissing } from './missing';

interface FlashFile {
  filename: string;
  format: string;
}

export interface Firmware {
  code: FlashFile;
  /** The template of the variable store. Each run gets a copy. */
  variables: FlashFile;
  /** As QEMU's firmware descriptors name them: `secure-boot`, `enrolled-keys`, `requires-smm`. */
  features: string[];
}

/** The part of QEMU's docs/interop/firmware.json that matters here. */
interface Descriptor {
  'interface-types': string[];
  mapping: { device: string; executable?: FlashFile; 'nvram-template'?: FlashFile };
  targets: { architecture: string; machines: string[] }[];
  features: string[];
}

const QEMU_TARGETS: Record<Architecture, string> = { x64: 'x86_64', ia32: 'i386', aa64: 'aarch64' };

const SECURE = ['secure-boot', 'requires-smm'];
const ENROLLED = [...SECURE, 'enrolled-keys'];

/** For installations without usable descriptors. Paths start at a `share` folder or at QEMU's own data folder. */
const USUAL_FILES: Record<Architecture, [code: string, variables: string, features?: string[]][]> = {
  x64: [
    ['edk2-x86_64-code.fd', 'edk2-i386-vars.fd'],
    ['edk2-x86_64-secure-code.fd', 'edk2-i386-vars.fd', SECURE],
    ['OVMF/OVMF_CODE_4M.fd', 'OVMF/OVMF_VARS_4M.fd'],
    ['OVMF/OVMF_CODE_4M.secboot.fd', 'OVMF/OVMF_VARS_4M.ms.fd', ENROLLED],
    ['OVMF/OVMF_CODE.fd', 'OVMF/OVMF_VARS.fd'],
    ['edk2/ovmf/OVMF_CODE.fd', 'edk2/ovmf/OVMF_VARS.fd'],
    ['edk2/ovmf/OVMF_CODE.secboot.fd', 'edk2/ovmf/OVMF_VARS.secboot.fd', ENROLLED],
    ['edk2/x64/OVMF_CODE.4m.fd', 'edk2/x64/OVMF_VARS.4m.fd'],
    ['ovmf-x86_64-4m-code.bin', 'ovmf-x86_64-4m-vars.bin'],
  ],
  ia32: [
    ['edk2-i386-code.fd', 'edk2-i386-vars.fd'],
    ['edk2-i386-secure-code.fd', 'edk2-i386-vars.fd', SECURE],
    ['OVMF/OVMF32_CODE_4M.fd', 'OVMF/OVMF32_VARS_4M.fd'],
    ['OVMF/OVMF32_CODE_4M.secboot.fd', 'OVMF/OVMF32_VARS_4M.fd', SECURE],
    ['edk2/ovmf-ia32/OVMF_CODE.fd', 'edk2/ovmf-ia32/OVMF_VARS.fd'],
    ['edk2/ia32/OVMF_CODE.4m.fd', 'edk2/ia32/OVMF_VARS.4m.fd'],
  ],
  aa64: [
    ['edk2-aarch64-code.fd', 'edk2-arm-vars.fd'],
    ['AAVMF/AAVMF_CODE.fd', 'AAVMF/AAVMF_VARS.fd'],
    ['edk2/aarch64/QEMU_EFI-pflash.raw', 'edk2/aarch64/vars-template-pflash.raw'],
    ['edk2/aarch64/QEMU_CODE.fd', 'edk2/aarch64/QEMU_VARS.fd'],
    ['aavmf-aarch64-code.bin', 'aavmf-aarch64-vars.bin'],
  ],
};

/** The UEFI firmware on this computer that `program` can run, in order of preference. */
export function listFirmware(arch: Architecture, program: string): Firmware[] {
  const home = dirname(realpathSync(program));
  // Unix installations keep QEMU's data in share/qemu; the Windows installer keeps it in share, or beside the program.
  const dataFolders = ['/usr/share/qemu', join(home, '../share/qemu'), join(home, 'share'), home];
  const userConfig = process.env.XDG_CONFIG_HOME || join(homedir(), '.config');
  const descriptorFolders = [...dataFolders, '/etc/qemu', join(userConfig, 'qemu')];

  const described = descriptorFiles(descriptorFolders).flatMap((path) => readDescriptor(path, arch) ?? []);
  // The bundled firmware serves an installed QEMU too, whose own has no store with Microsoft's keys.
  const usual = [...dataFolders, '/usr/share', join(bundledFolder(), 'share')].flatMap((folder) =>
    USUAL_FILES[arch].map(([code, variables, features = []]) => ({
      code: flashFile(join(folder, code)),
      variables: flashFile(join(folder, variables)),
      features,
    })),
  );
  return [...described, ...usual].filter(({ code, variables }) =>
    [code, variables].every(({ filename }) => existsSync(filename)),
  );
}

/** The firmware that the environment names, if it does. It is taken on trust to suit the run. */
export function namedFirmware(): Firmware | undefined {
  const names = ['BOOTPROOF_FIRMWARE_CODE', 'BOOTPROOF_FIRMWARE_VARS'];
  if (!names.some((name) => process.env[name])) return undefined;
  const [code, variables] = names.map((name) => {
    const path = process.env[name];
    if (!path) throw new EmulatorMissing(`${name} is not set. Set both ${names.join(' and ')}, or neither.`);
    if (!existsSync(path)) throw new EmulatorMissing(`${name} names ${path}, which was not found.`);
    return flashFile(resolve(path));
  }) as [FlashFile, FlashFile];
  return { code, variables, features: [] };
}

function flashFile(filename: string): FlashFile {
  return { filename, format: filename.endsWith('.qcow2') ? 'qcow2' : 'raw' };
}

/** QEMU's rule: sorted by name, and a file in a later folder replaces one of the same name. */
function descriptorFiles(folders: string[]): string[] {
  const paths = new Map<string, string>();
  for (const folder of folders.map((parent) => join(parent, 'firmware'))) {
    try {
      for (const name of readdirSync(folder)) if (name.endsWith('.json')) paths.set(name, join(folder, name));
    } catch {
      // Most of the folders exist on no given computer.
    }
  }
  return [...paths].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, path]) => path);
}

function readDescriptor(path: string, arch: Architecture): Firmware | undefined {
  const machine = arch === 'aa64' ? 'virt' : 'pc-q35';
  try {
    const descriptor: Descriptor = JSON.parse(readFileSync(path, 'utf8'));
    const { device, executable: code, 'nvram-template': variables } = descriptor.mapping;
    const suits = descriptor.targets.some(
      ({ architecture, machines }) =>
        architecture === QEMU_TARGETS[arch] && machines.some((pattern) => pattern.startsWith(machine)),
    );
    if (!suits || !descriptor['interface-types'].includes('uefi') || device !== 'flash') return undefined;
    return code && variables && { code, variables, features: [...descriptor.features] };
  } catch {
    // An empty file is how an administrator hides a descriptor, and a broken one must not hide the rest.
    return undefined;
  }
}
