import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { installationRoot } from '../base/installation';

// The Windows package carries a QEMU of its own, which build/emulator makes. It has the x86 machine of the boot test
// and nothing else: no Arm, no window and no accelerator.

/** Beside the app's archive, or where `npm run emulator` leaves it in a checkout. It need not exist. */
export function bundledFolder(root = installationRoot()): string {
  return root.endsWith('.asar') ? join(dirname(root), 'emulator') : join(root, 'out', 'emulator');
}

export function bundledQemu(): string | undefined {
  const program = join(bundledFolder(), 'qemu-system-x86_64.exe');
  return process.platform === 'win32' && existsSync(program) ? program : undefined;
}
