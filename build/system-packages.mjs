import { spawnSync } from 'node:child_process';
import { agrees } from './ask.mjs';

/** What each kind of work needs, by Debian's names. `a|b` takes the first that the distribution has. */
const GROUPS = {
  emulator: { why: 'to boot a stick in an emulator', names: 'qemu-system-x86 ovmf' },
  window: {
    why: "to run Electron and to show the emulator's window",
    names:
      'libgtk-3-0t64|libgtk-3-0 libnss3 libasound2t64|libasound2 libgbm1 libxss1 libx11-xcb1 fonts-dejavu-core qemu-system-gui',
  },
  tests: {
    why: 'to judge the output with other tools, and to run the Windows code',
    names: `qemu-system-arm qemu-utils ovmf-ia32 qemu-efi-aarch64 clang-14 lld-14 llvm-14 libclang-rt-14-dev xvfb xauth
      gdisk fdisk dosfstools mtools e2fsprogs exfatprogs python3 kmod cpio polkitd dbus xorriso genisoimage wimtools
      u-boot-qemu sbsigntool binutils openssl device-tree-compiler imagemagick xz-utils zstd lz4 zip bzip2 p7zip-full
      isomd5sum procps mmdebstrap squashfs-tools wine wine64`,
  },
  slowTests: { why: 'to measure memory, answer a native dialog and make an rpm', names: 'time xdotool rpm' },
  crossCompiler: {
    why: 'to build the emulator of the Windows package',
    names:
      'gcc libc6-dev gcc-mingw-w64-x86-64-win32 libz-mingw-w64-dev make meson ninja-build patch pkg-config xz-utils',
  },
  benchmark: { why: 'to measure beside other tools', names: 'genimage time' },
};

/** @typedef {keyof typeof GROUPS} Group */

/**
 * Installs what is missing. It says so first, and at a terminal it asks.
 * @param {Group[]} groups
 * @returns {void}
 */
export function installSystemPackages(groups) {
  if (spawnSync('apt-get', ['--version']).error) {
    // A desktop has what the window needs, and the boot test itself says how this system gets QEMU.
    for (const group of groups.filter((each) => each !== 'window' && each !== 'emulator')) {
      console.error(`Needed ${GROUPS[group].why}, on Debian 12: ${choicesOf(group).join(' ')}`);
    }
    return;
  }
  const missing = groups
    .map((group) => ({
      why: GROUPS[group].why,
      choices: choicesOf(group).filter((choice) => !choice.split('|').some(isInstalled)),
    }))
    .filter(({ choices }) => choices.length > 0);
  if (missing.length === 0) return;

  for (const { why, choices } of missing) console.error(`About to install with apt-get, ${why}: ${choices.join(' ')}`);
  if (!agrees('Install them?')) return;
  refreshPackageLists();
  const names = missing.flatMap(({ choices }) => choices.map((choice) => choice.split('|').find(isOffered) ?? choice));
  if (!aptGet(['install', '-y', '-qq', '--no-install-recommends', ...names])) {
    console.error(`apt-get could not install them. Install these yourself and run this again: ${names.join(' ')}`);
    process.exit(1);
  }
}

/**
 * One unreachable source fails the whole command, though the others are refreshed, so its status is not used.
 * @returns {void}
 */
export function refreshPackageLists() {
  aptGet(['update', '-qq']);
}

/** @type {(group: Group) => string[]} */
const choicesOf = (group) => GROUPS[group].names.split(/\s+/);

/** @type {(program: string, args: string[]) => string} */
const outputOf = (program, args) =>
  spawnSync(program, args, { encoding: 'utf8', env: { ...process.env, LC_ALL: 'C' } }).stdout ?? '';

/** @type {(name: string) => boolean} */
const isInstalled = (name) => / installed$/m.test(outputOf('dpkg-query', ['--status', name]));

/** @type {(name: string) => boolean} */
const isOffered = (name) => /Candidate: \d/.test(outputOf('apt-cache', ['policy', name]));

/** @type {(args: string[]) => boolean} */
function aptGet(args) {
  const command = ['env', 'DEBIAN_FRONTEND=noninteractive', 'apt-get', ...args];
  const [program = '', ...rest] = process.getuid?.() === 0 ? command : ['sudo', ...command];
  return spawnSync(program, rest, { stdio: 'inherit' }).status === 0;
}
