import { execFile } from 'node:child_process';
import { accessSync, constants, statSync } from 'node:fs';
import { delimiter, isAbsolute, join, resolve } from 'node:path';
import { promisify } from 'node:util';
import type { Architecture } from '../base/architecture';
import { worded } from '../base/wording';
import { bundledQemu } from './bundled';
import { EmulatorMissing, notInstalled } from './missing';

const WINDOW_BACKENDS = ['cocoa', 'gtk', 'sdl'];
const HELP_LIMIT_MS = 30_000;
const IF_INSTALLED = 'If it is installed, set BOOTPROOF_QEMU to its folder.';

/** An installed QEMU comes before the bundled one, as it can do more. */
export function findQemu(arch: Architecture): string {
  const { env, platform } = process;
  // Machines with 32-bit firmware have 64-bit processors, and may start a 64-bit kernel.
  const name = `qemu-system-${arch === 'aa64' ? 'aarch64' : 'x86_64'}${platform === 'win32' ? '.exe' : ''}`;
  if (env.BOOTPROOF_QEMU) {
    const chosen = resolve(env.BOOTPROOF_QEMU);
    const program = [join(chosen, name), chosen].find(isProgram);
    if (program) return program;
    throw notInstalled(arch, `BOOTPROOF_QEMU names ${chosen}, which is neither QEMU nor a folder with ${name}.`);
  }

  const folders = [...(env.PATH ?? '').split(delimiter), ...usualFolders()].filter(isAbsolute);
  const programs = folders.map((folder) => join(folder, name));
  // The RHEL family ships one QEMU, for the host's own processor, under a name of its own.
  if ((arch === 'aa64') === (process.arch === 'arm64')) programs.push('/usr/libexec/qemu-kvm');
  const program = programs.find(isProgram);
  if (program) return program;

  const bundled = bundledQemu();
  if (bundled && arch !== 'aa64') return bundled;
  const cause = bundled
    ? 'The emulator that comes with Bootproof has no Arm machine, so this needs the full QEMU.'
    : `QEMU (${name}) was not found.`;
  throw notInstalled(arch, cause, IF_INSTALLED);
}

/** An app started from the desktop has a short PATH, and QEMU's Windows installer does not add to it. */
function usualFolders(): string[] {
  if (process.platform !== 'win32') return ['/opt/homebrew/bin', '/opt/local/bin', '/usr/local/bin', '/usr/bin'];
  const { ProgramW6432, ProgramFiles, USERPROFILE = '' } = process.env;
  return [
    join(ProgramW6432 ?? ProgramFiles ?? 'C:\\Program Files', 'qemu'),
    join(USERPROFILE, 'scoop', 'apps', 'qemu', 'current'),
    'C:\\msys64\\ucrt64\\bin',
    'C:\\msys64\\mingw64\\bin',
  ];
}

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** The display backend with which this QEMU can open a window. */
export async function findWindowBackend(program: string): Promise<string> {
  const { env, platform } = process;
  if (program === bundledQemu()) {
    const cause =
      'The emulator that comes with Bootproof has no window, so trying a stick by hand needs the full QEMU.';
    throw notInstalled('window', cause, IF_INSTALLED);
  }
  const { stdout } = await promisify(execFile)(program, ['-display', 'help'], {
    timeout: HELP_LIMIT_MS,
    windowsHide: true,
  }).catch(() => ({ stdout: '' }));
  const backend = WINDOW_BACKENDS.find((name) => stdout.split(/\r?\n/).includes(name));
  if (!backend) {
    throw notInstalled('window', `${program} has no display backend, so it cannot open a window.`);
  }
  if (platform === 'linux' && !env.DISPLAY && !env.WAYLAND_DISPLAY) {
    throw new EmulatorMissing(
      `There is no desktop to open a window on. ${worded('"bootproof verify --boot"', 'The boot test')} needs none.`,
    );
  }
  return backend;
}
