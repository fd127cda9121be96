import { existsSync } from 'node:fs';
import type { Architecture } from '../base/architecture';
import { Failure } from '../base/errors';
import { explain } from '../base/finding';
import { worded } from '../base/wording';

/** QEMU, its firmware or its window is not on this computer. The message says how to install it. */
export class EmulatorMissing extends Failure {
  override name = 'EmulatorMissing';
}

const LINUX_PACKAGES: Record<Architecture | 'window', [apt: string, dnf: string, pacman: string]> = {
  x64: ['qemu-system-x86 ovmf', 'qemu-system-x86 edk2-ovmf', 'qemu-system-x86 edk2-ovmf'],
  ia32: ['qemu-system-x86 ovmf-ia32', 'qemu-system-x86 edk2-ovmf-ia32', 'qemu-system-x86 edk2-ovmf'],
  aa64: ['qemu-system-arm qemu-efi-aarch64', 'qemu-system-aarch64 edk2-aarch64', 'qemu-system-aarch64 edk2-aarch64'],
  window: ['qemu-system-gui', 'qemu-ui-gtk', 'qemu-ui-gtk'],
};

const MACPORTS = '/opt/local/bin/port';
const MAC_INSTALLERS = [MACPORTS, '/opt/homebrew/bin/brew', '/usr/local/bin/brew'];

const LINUX_INSTALLERS = [
  { program: '/usr/bin/apt', command: 'sudo apt install' },
  { program: '/usr/bin/dnf', command: 'sudo dnf install' },
  { program: '/usr/bin/pacman', command: 'sudo pacman -S' },
];

type EmulatorPart = keyof typeof LINUX_PACKAGES;

/** The one command that installs a part on this system, if the system is known. */
export function installCommand(part: EmulatorPart, platform: NodeJS.Platform, exists = existsSync): string | undefined {
  if (platform === 'win32') return 'winget install SoftwareFreedomConservancy.QEMU';
  if (platform === 'darwin') return exists(MACPORTS) ? 'sudo port install qemu' : 'brew install qemu';
  const place = LINUX_INSTALLERS.findIndex(({ program }) => exists(program));
  const installer = LINUX_INSTALLERS[place];
  return installer && `${installer.command} ${LINUX_PACKAGES[part][place]}`;
}

/** A Mac comes without a package manager, and there the command alone would only say "command not found". */
export function installPrerequisite(platform: NodeJS.Platform, exists = existsSync): string | undefined {
  if (platform !== 'darwin' || MAC_INSTALLERS.some((program) => exists(program))) return undefined;
  return 'On a Mac it comes from Homebrew, which you can get at https://brew.sh.';
}

/** `otherwise` is for the case that the part is installed, and was not found. */
export function notInstalled(part: EmulatorPart, cause: string, otherwise = ''): EmulatorMissing {
  const command = installCommand(part, process.platform);
  const prerequisite = installPrerequisite(process.platform);
  const finding = command
    ? explain('emulator-missing', prerequisite ? `${cause} ${prerequisite}` : cause, ['install'], { command })
    : explain('emulator-missing', `${cause} Install your system's packages of QEMU and its UEFI firmware.`, []);
  return new EmulatorMissing({ ...finding, message: `${finding.message} ${worded(otherwise, '')}`.trimEnd() });
}
