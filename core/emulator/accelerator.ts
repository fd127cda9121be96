import { accessSync, constants } from 'node:fs';
import type { Architecture } from '../base/architecture';
import { bundledQemu } from './bundled';
import type { Firmware } from './firmware';

/** QEMU's software emulation, which works everywhere. */
export const TCG = 'tcg';

/** The hardware accelerator that is worth a try. Only a run shows whether it works. */
export function acceleratorFor(program: string, arch: Architecture, firmware: Firmware): string {
  const chosen = process.env.BOOTPROOF_ACCEL;
  if (chosen) return chosen;
  if (program === bundledQemu()) return TCG;
  if (process.arch !== (arch === 'aa64' ? 'arm64' : 'x64')) return TCG;
  if (process.platform === 'linux') return canOpen('/dev/kvm') ? 'kvm' : TCG;
  if (arch !== 'aa64' && firmware.features.includes('requires-smm')) return TCG;
  if (process.platform === 'darwin') return 'hvf';
  return process.platform === 'win32' ? 'whpx' : TCG;
}

function canOpen(device: string): boolean {
  try {
    accessSync(device, constants.R_OK | constants.W_OK);
    return true;
  } catch {
    return false;
  }
}
