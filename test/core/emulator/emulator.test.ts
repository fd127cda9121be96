import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { Failure } from '../../../core/base/errors';
import { type Disk, sourceOfBytes } from '../../../core/disk/disk';
import { OverlayDisk } from '../../../core/disk/overlay-disk';
import { chooseFirmware } from '../../../core/emulator/choose-firmware';
import { EmulatorMissing, type EmulatorOptions, emulate } from '../../../core/emulator/emulator';
import { findQemu } from '../../../core/emulator/find-qemu';
import { installCommand, installPrerequisite } from '../../../core/emulator/missing';
import { QemuProcess } from '../../../core/emulator/qemu-process';
import { CLI, factsProgram, makeStick } from '../../rigs/cli';
import { resize } from '../../rigs/judges';
import { scratch } from '../../rigs/scratch';
import { makeKey, sbsign } from '../../rigs/secure-boot';
import { run } from '../../rigs/tools';

// That all three architectures boot, from either sector size, is shown by `verify --boot` in test/cli.

const PATIENCE = { timeout: 180_000, interval: 100 };
const QEMU = findQemu('x64');
const FACTS = readFileSync(factsProgram());

afterEach(() => vi.unstubAllEnvs());

/** A stick that is one FAT volume, with this program as its boot file. */
function stickWith(program: Buffer = FACTS) {
  const folder = scratch({ 'EFI/BOOT/BOOTX64.EFI': program, image: '' });
  resize(join(folder, 'image'), 4 << 20);
  run('sh', ['-ec', 'mkfs.fat image; mcopy -s -i image EFI ::'], { cwd: folder });
  return new OverlayDisk({ ...sourceOfBytes(readFileSync(join(folder, 'image'))), sectorSize: 512 });
}

/** Boots until the program has spoken or the firmware has given it up. */
function boot(disk: Disk, options: Partial<EmulatorOptions<unknown>> = {}) {
  return emulate({ arch: 'x64', ...options }, async (switchOn) => {
    const machine = await switchOn(disk);
    const hasSpoken = () => /Press any key to leave|failed to load.*\n/.test(machine.serialText());
    await vi.waitUntil(() => hasSpoken() || machine.mishap, PATIENCE);
    return { text: machine.serialText(), picture: await machine.screenshot() };
  });
}

/** Puts a shell script in QEMU's place. */
function replaceQemu(script: string) {
  const folder = scratch({ 'qemu-system-x86_64': `#!/bin/sh\n${script}\n` });
  chmodSync(join(folder, 'qemu-system-x86_64'), 0o755);
  vi.stubEnv('BOOTPROOF_QEMU', folder);
  return folder;
}

test('loses nothing of the serial output while this process is busy', async () => {
  vi.stubEnv('BOOTPROOF_ACCEL', 'tcg');
  await emulate({ arch: 'x64' }, async (switchOn) => {
    const emulator = await switchOn(stickWith());
    const stallThenLook = () => {
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 100);
      expect(emulator.serialText()).toContain('Press any key to leave');
    };
    await vi.waitFor(stallThenLook, { ...PATIENCE, interval: 1 });
    expect(emulator.serialText()).toMatch(/Machine facts[\s\S]*Firmware[\s\S]*Secure Boot[\s\S]*Load options/);
  });
});

test('boots with no network from folders with commas and spaces, takes a PNG, and leaves nothing behind', async () => {
  const odd = join(scratch(), 'a, b=c');
  mkdirSync(join(odd, 'tmp'), { recursive: true });
  for (const part of ['CODE', 'VARS']) {
    symlinkSync(`/usr/share/OVMF/OVMF_${part}_4M.fd`, join(odd, part));
    vi.stubEnv(`BOOTPROOF_FIRMWARE_${part}`, join(odd, part));
  }
  const log = join(replaceQemu(`echo "$*" > "$0.log"; exec ${QEMU} "$@"`), 'qemu-system-x86_64.log');
  const stick = stickWith();
  vi.stubEnv('TMPDIR', join(odd, 'tmp'));

  const { text, picture } = await boot(stick);
  expect(text).toContain('Machine facts');
  expect(readFileSync(log, 'utf8')).toMatch(/^-nodefaults .*-nic none .*a, b=c/);
  expect(readdirSync(join(odd, 'tmp'))).toEqual([]);
  const [format, width, colours] = run('identify', ['-regard-warnings', '-format', '%m %w %k', '-'], {
    input: picture,
  }).split(' ');
  expect([format, Number(width) >= 640, Number(colours) > 1]).toEqual(['PNG', true, true]);
});

describe('Secure Boot', () => {
  const key = makeKey('Fleet');
  const secureBoot = { certificate: readFileSync(key.certificate) };

  test('with a certificate starts what that key has signed', async () => {
    expect((await boot(stickWith(sbsign(FACTS, key)), { secureBoot })).text).toMatch(/Secure Boot\W+on/);
  });

  test('with a certificate refuses an unsigned program', async () => {
    expect((await boot(stickWith(), { secureBoot })).text).toMatch(/USB.*Access Denied/);
  });

  test("with Microsoft's keys refuses what our key has signed", async () => {
    expect((await boot(stickWith(sbsign(FACTS, key)), { secureBoot: {} })).text).toMatch(/USB.*Access Denied/);
  });

  test("with a certificate drops the template's own keys", async () => {
    expect((await chooseFirmware('x64', QEMU, {})).store.includes('Microsoft')).toBe(true);
    expect((await chooseFirmware('x64', QEMU, secureBoot)).store.includes('Microsoft')).toBe(false);
  });

  test('refuses a certificate that is none, and says when no firmware can enforce it', async () => {
    const start = (options) => boot(stickWith(), options);
    await expect(start({ arch: 'x64', secureBoot: { certificate: FACTS } })).rejects.toThrow('not an X.509');
    await expect(start({ arch: 'ia32', secureBoot: {} })).rejects.toThrow(/No ia32 UEFI firmware with Secure Boot/);
  });
});

describe('an accelerator', () => {
  const halted = `n=0; while read -r _; do n=$((n+1)); echo '{"id":'$n',"return":{"status":"internal-error"}}'; done`;

  test.each([
    ['that is not there', 'echo "failed to initialize kvm" >&2; exit 1'],
    ['that ends QEMU with status 0', `for n in 1 2; do read -r _; echo '{"id":'$n',"return":{}}'; done; exit 0`],
    ['that halts with an internal error', halted],
    ['that pauses the machine, as WHPX does', halted.replace('internal-error', 'paused')],
  ])('%s gives way to software emulation', async (_, accelerated) => {
    const log = join(scratch(), 'log');
    replaceQemu(
      `case "$*" in *"-accel kvm"*) echo kvm >> ${log}; ${accelerated};; *) echo tcg >> ${log}; exec ${QEMU} "$@";; esac`,
    );
    vi.stubEnv('BOOTPROOF_ACCEL', 'kvm');
    expect((await boot(stickWith())).text).toContain('Machine facts');
    expect(readFileSync(log, 'utf8')).toBe('kvm\ntcg\n');
  });

  test('is not blamed for a stick that cannot be read, which a second run might pass', async () => {
    replaceQemu(`exec ${QEMU} "$@"`);
    vi.stubEnv('BOOTPROOF_ACCEL', 'tcg,thread=single');
    const stick = stickWith();
    const read = stick.read.bind(stick);
    stick.read = (into, offset) => (offset > 0 ? Promise.reject(new Failure('Bad sector.')) : read(into, offset));
    let runs = 0;
    await emulate({ arch: 'x64', isDoubtful: () => true }, async (switchOn) => {
      runs++;
      const machine = await switchOn(stick);
      await machine.exited;
    });
    expect(runs).toBe(1);
  });
});

test('stops, and says why, when the stick cannot be read', async () => {
  const stick = stickWith();
  vi.stubEnv('BOOTPROOF_ACCEL', 'tcg');
  // QEMU reads the first sector itself, before the machine runs. Only the firmware reads on.
  const read = stick.read.bind(stick);
  stick.read = (into, offset) => (offset > 0 ? Promise.reject(new Failure('It was pulled out.')) : read(into, offset));
  await emulate({ arch: 'x64' }, async (switchOn) => {
    const machine = await switchOn(stick);
    await machine.exited;
    expect(machine.mishap).toBe('The stick could not be read: It was pulled out.');
    await expect(machine.screenshot()).rejects.toThrow('it has exited');
  });
});

test('a stick that is lost before the machine runs is blamed on neither QEMU nor its accelerator', async () => {
  const stick = stickWith();
  const log = join(scratch(), 'log');
  replaceQemu(`echo started >> ${log}; exec ${QEMU} "$@"`);
  vi.stubEnv('BOOTPROOF_ACCEL', 'tcg,thread=single');
  stick.read = () => Promise.reject(new Failure('It was pulled out.'));
  await expect(boot(stick)).rejects.toThrow(/^The stick could not be read: It was pulled out\.$/);
  expect(readFileSync(log, 'utf8')).toBe('started\n');
});

test('ends QEMU and removes its folder when Bootproof is killed', async () => {
  const note = join(scratch(), 'note');
  const image = makeStick(scratch());
  replaceQemu(`echo "$$ $PWD" > ${note}.new; mv ${note}.new ${note}; exec sleep 600`);
  const bootproof = spawn(process.execPath, [CLI, 'verify', image, '--boot'], { stdio: 'ignore' });
  await vi.waitFor(() => expect(existsSync(note)).toBe(true), PATIENCE);
  const [pid, folder] = readFileSync(note, 'utf8').trim().split(' ');
  const isRunning = () => existsSync(`/proc/${pid}`) && !/\) Z/.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  expect([isRunning(), existsSync(folder)]).toEqual([true, true]);

  bootproof.kill('SIGKILL');
  await once(bootproof, 'exit');
  await vi.waitFor(() => expect([isRunning(), existsSync(folder)]).toEqual([false, false]), PATIENCE);
});

describe('says what is wrong when', () => {
  const start = (options = {}) => boot(stickWith(), options);

  test('QEMU or its firmware is not where the environment says', async () => {
    vi.stubEnv('BOOTPROOF_FIRMWARE_CODE', QEMU);
    await expect(start()).rejects.toThrow('BOOTPROOF_FIRMWARE_VARS is not set');
    vi.stubEnv('BOOTPROOF_QEMU', scratch());
    await expect(start()).rejects.toThrow(EmulatorMissing);
  });

  test('QEMU does not start', async () => {
    replaceQemu('echo "cannot set up guest memory" >&2; exit 1');
    await expect(start()).rejects.toThrow('QEMU could not be started. cannot set up guest memory');
  });

  test('a window is wanted, and there is no display backend or no desktop', async () => {
    replaceQemu('printf "Available display backend types:\\nnone\\ncurses\\n"');
    await expect(start({ interactive: true })).rejects.toThrow(/no display backend.*apt install qemu-system-gui/);
    replaceQemu('echo gtk');
    for (const name of ['DISPLAY', 'WAYLAND_DISPLAY']) vi.stubEnv(name, '');
    await expect(start({ interactive: true })).rejects.toThrow('no desktop');
  });
});

test('gives the install command of each operating system', () => {
  const having = (name: string) => (path: string) => path.endsWith(name);
  expect(installCommand('aa64', 'linux', having('apt'))).toBe('sudo apt install qemu-system-arm qemu-efi-aarch64');
  expect(installCommand('x64', 'linux', having('dnf'))).toBe('sudo dnf install qemu-system-x86 edk2-ovmf');
  expect(installCommand('x64', 'linux', having('emerge'))).toBeUndefined();
  expect(installCommand('x64', 'darwin')).toContain('brew install qemu');
  expect(installCommand('x64', 'win32')).toContain('winget install');
});

test('says where Homebrew is to be had, on a Mac that has no package manager', () => {
  expect(installPrerequisite('darwin', () => false)).toContain('https://brew.sh');
  expect(installPrerequisite('darwin', (path) => path === '/opt/homebrew/bin/brew')).toBeUndefined();
  expect(installPrerequisite('linux', () => false)).toBeUndefined();
});

test("follows the user's firmware descriptors, past broken ones and files that are gone", async () => {
  const folder = scratch({ code: 'code', vars: 'my store', 'qemu/firmware/00-broken.json': '{"mapping":' });
  const describe = (name: string, code: string) => {
    const files = { executable: code, 'nvram-template': 'vars' };
    const mapping = Object.entries(files).map(([key, file]) => [key, { filename: join(folder, file), format: 'raw' }]);
    const descriptor = {
      'interface-types': ['uefi'],
      mapping: { device: 'flash', ...Object.fromEntries(mapping) },
      targets: [{ architecture: 'x86_64', machines: ['pc-q35-*'] }],
      features: [],
    };
    writeFileSync(join(folder, 'qemu/firmware', name), JSON.stringify(descriptor));
  };
  describe('01-gone.json', 'gone');
  describe('02-mine.json', 'code');
  vi.stubEnv('XDG_CONFIG_HOME', folder);
  expect(String((await chooseFirmware('x64', QEMU, undefined)).store)).toBe('my store');
  expect((await chooseFirmware('aa64', QEMU, undefined)).code.filename).toContain('AAVMF');
});

test('sends the monitor one command at a time', async () => {
  // Like QEMU on Windows, it drops what arrives while it works on a command.
  const script = `let busy = false;
    require('node:readline').createInterface(process.stdin).on('line', (line) => {
      const { id } = JSON.parse(line);
      if (busy) return console.log(JSON.stringify({ id, error: { desc: 'dropped' } }));
      busy = true;
      setTimeout(() => console.log(JSON.stringify({ id, return: (busy = false) || id })), 20);
    });`;
  const qemu = new QemuProcess(process.execPath, ['-e', script], scratch(), false);
  const answers = await Promise.all(['screendump', 'query-status'].map((name) => qemu.ask(name))).catch(String);
  qemu.kill();
  expect(answers).toEqual([1, 2]);
});
