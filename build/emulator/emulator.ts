import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { join } from 'node:path';
import { bundledFolder } from '../../core/emulator/bundled';
import { DebianArchive } from './debian';

/** Where packaging takes it from. A checkout on Windows uses it there too. */
export const EMULATOR_FOLDER = bundledFolder();

const PROGRAM = 'qemu-system-x86_64.exe';

/** With Debian's tarballs, these are the whole source of the program. */
const BUILD_FILES = ['compile.sh', 'devices.mak', 'libintl.c', 'libintl.h'];
const COMPILED_SOURCES = ['qemu', 'glib2.0', 'pixman'];
/** Debian has compiled the display's ROM, but its licence asks for the source all the same. */
const OTHER_SOURCES = ['seabios'];

const FIRMWARE_PACKAGES = ['ovmf', 'ovmf-ia32', 'seabios', 'qemu-system-data'];

/** From Debian's /usr/share to our share, where QEMU looks for its ROMs and core/emulator/firmware.ts for the rest. */
const FIRMWARE = {
  'seabios/vgabios-stdvga.bin': 'vgabios-stdvga.bin',
  'qemu/kvmvapic.bin': 'kvmvapic.bin',
  'OVMF/OVMF_CODE_4M.fd': 'OVMF/OVMF_CODE_4M.fd',
  'OVMF/OVMF_VARS_4M.fd': 'OVMF/OVMF_VARS_4M.fd',
  'OVMF/OVMF_CODE_4M.secboot.fd': 'OVMF/OVMF_CODE_4M.secboot.fd',
  'OVMF/OVMF_VARS_4M.ms.fd': 'OVMF/OVMF_VARS_4M.ms.fd',
  'OVMF/OVMF32_CODE_4M.secboot.fd': 'OVMF/OVMF32_CODE_4M.secboot.fd',
  'OVMF/OVMF32_VARS_4M.fd': 'OVMF/OVMF32_VARS_4M.fd',
};

/** For each part, the package whose copyright file names its authors and terms. */
const NOTICES = {
  qemu: 'qemu-system-data',
  glib: 'libglib2.0-0',
  pixman: 'libpixman-1-0',
  zlib: 'libz-mingw-w64-dev',
  'mingw-w64': 'mingw-w64-common',
  edk2: 'ovmf',
  seabios: 'seabios',
};

/** The copyright files only point to these. */
const LICENCE_TEXTS = ['Apache-2.0', 'GPL-2', 'GPL-3', 'LGPL-2', 'LGPL-2.1', 'LGPL-3'];

/** Builds the emulator of the Windows package into `folder`, which it replaces. It runs on Debian 12. */
export function buildEmulator(folder: string): void {
  const work = mkdtempSync(join(tmpdir(), 'bootproof-emulator-'));
  try {
    const archive = new DebianArchive(join(work, 'debian'));
    const result = join(work, 'result');
    const source = join(result, 'source');

    archive.downloadReleases(COMPILED_SOURCES, source);
    archive.downloadPatches(['qemu'], source);
    for (const name of BUILD_FILES) cpSync(join(__dirname, name), join(source, name));
    cpSync(compiled(source, join(work, 'compiling')), join(result, PROGRAM));
    archive.downloadReleases(OTHER_SOURCES, source);
    archive.downloadPatches(OTHER_SOURCES, source);

    const root = archive.unpack([...FIRMWARE_PACKAGES, ...Object.values(NOTICES)]);
    addFirmware(root, join(result, 'share'));
    addLicences(root, join(result, 'licences'));
    cpSync(join(__dirname, 'README.txt'), join(result, 'README.txt'));

    rmSync(folder, { recursive: true, force: true });
    cpSync(result, folder, { recursive: true });
  } finally {
    rmSync(work, { recursive: true, force: true });
  }
}

/** Throws unless `folder` holds a whole emulator. It may not be passed on without its licences and sources. */
export function requireEmulator(folder: string): void {
  const missing = missingParts(folder);
  if (missing.length === 0) return;
  const lack = existsSync(folder) ? `lacks ${missing.join(', ')}` : 'does not exist';
  throw new Error(
    `The Windows package needs its emulator, and ${folder} ${lack}. ` +
      'Run "npm run emulator" on Debian 12, and copy its out/emulator into this checkout.',
  );
}

function missingParts(folder: string): string[] {
  const files = [
    PROGRAM,
    'README.txt',
    ...Object.values(FIRMWARE).map((path) => `share/${path}`),
    ...[...Object.keys(NOTICES), ...LICENCE_TEXTS].map((name) => `licences/${name}.txt`),
    ...BUILD_FILES.map((name) => `source/${name}`),
  ];
  const source = join(folder, 'source');
  const tarballs = existsSync(source) ? readdirSync(source) : [];
  const hasSource = (name: string): boolean => tarballs.some((tarball) => tarball.startsWith(`${name}_`));
  const missingFiles = files.filter((path) => !existsSync(join(folder, path)));
  const missingSources = [...COMPILED_SOURCES, ...OTHER_SOURCES].filter((name) => !hasSource(name));
  return [...missingFiles, ...missingSources.map((name) => `the source of ${name}`)];
}

/** The program that `source` gives. It takes minutes, so it is kept under a digest of that folder. */
function compiled(source: string, work: string): string {
  const cache = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'bootproof');
  const program = join(cache, `emulator-${digestOf(source)}.exe`);
  if (existsSync(program)) return program;

  console.error('Compiling QEMU for Windows. This takes about ten minutes, once.');
  execFileSync('bash', [join(source, 'compile.sh'), source, work], { stdio: ['ignore', 'inherit', 'inherit'] });
  const partial = `${program}.${process.pid}`;
  mkdirSync(cache, { recursive: true });
  cpSync(join(work, PROGRAM), partial);
  renameSync(partial, program);
  return program;
}

function digestOf(folder: string): string {
  const hash = createHash('sha256');
  for (const name of readdirSync(folder).sort()) hash.update(name).update(readFileSync(join(folder, name)));
  return hash.digest('hex').slice(0, 16);
}

function addFirmware(root: string, share: string): void {
  for (const [from, to] of Object.entries(FIRMWARE)) {
    cpSync(join(root, 'usr/share', from), join(share, to), { dereference: true });
  }
}

function addLicences(root: string, licences: string): void {
  for (const [part, name] of Object.entries(NOTICES)) {
    cpSync(join(root, 'usr/share/doc', name, 'copyright'), join(licences, `${part}.txt`), { dereference: true });
  }
  for (const name of LICENCE_TEXTS) cpSync(join('/usr/share/common-licenses', name), join(licences, `${name}.txt`));
}
