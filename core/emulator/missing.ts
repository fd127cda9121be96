import type { Architecture } from '../base/architecture';
import { Failure } from '../base/errors';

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

export function howToInstall(part: Architecture | 'window', platform: NodeJS.Platform): string {
  if (platform === 'darwin') return 'Install it with "brew install qemu" or "sudo port install qemu".';
  if (platform === 'win32') {
    return 'Install it with "winget install SoftwareFreedomConservancy.QEMU", or from https://www.qemu.org/download/.';
  }
  const [apt, dnf, pacman] = LINUX_PACKAGES[part];
  return `Install it with "sudo apt install ${apt}" (Debian, Ubuntu), "sudo dnf install ${dnf}" (Fedora) or "sudo pacman -S ${pacman}" (Arch).`;
}
