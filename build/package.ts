// Packages the app for this OS into out/packages. `--dir` stops at the unpacked folder.
import { spawnSync } from 'node:child_process';
import { dirname, join } from 'node:path';
import { type AfterPackContext, build, type Configuration } from 'electron-builder';
import { messageOf } from '../core/base/errors';
import { buildDeb } from './deb';
import { chooseRuntime, FALLBACK_VERSION } from './electron-runtime';
import { EMULATOR_FOLDER, requireEmulator } from './emulator/emulator';
import { buildRpm } from './rpm';

const COMMANDS: Partial<Record<NodeJS.Platform, string>> = {
  linux: 'bin/bootproof',
  darwin: 'Bootproof.app/Contents/Resources/bin/bootproof',
  win32: 'bin/bootproof.cmd',
};

async function main(args: string[]): Promise<void> {
  const isWindows = process.platform === 'win32';
  if (isWindows) requireEmulator(EMULATOR_FOLDER);
  const { executable, isFallback } = await chooseRuntime();
  if (isFallback) console.error('The fallback runtime is not for release, so this makes the unpacked folder alone.');
  const isFolderOnly = isFallback || args.includes('--dir');

  let unpacked = '';
  const config: Configuration = {
    extends: 'build/electron-builder.yml',
    afterPack({ appOutDir }: AfterPackContext) {
      unpacked = appOutDir;
    },
    ...(isFallback && { electronDist: dirname(executable), electronVersion: FALLBACK_VERSION }),
  };
  await build({ dir: isFolderOnly || process.platform === 'linux', config });
  requireDriveList(unpacked);
  if (isWindows) requireEmulator(join(unpacked, 'resources/emulator'));
  if (process.platform === 'linux' && !isFolderOnly) packForLinux(unpacked);
}

/** Makes each kind of package whose packer is installed. */
function packForLinux(unpacked: string): void {
  const packers = { 'dpkg-deb': buildDeb, rpmbuild: buildRpm };
  for (const [program, pack] of Object.entries(packers)) {
    if (spawnSync(program, ['--version']).error) console.error(`Skipped ${program}, which is not installed.`);
    else console.error(`Made ${pack(unpacked, dirname(unpacked))}.`);
  }
}

/** Native code that a package lacks shows only when it is run. */
function requireDriveList(unpacked: string): void {
  const command = join(unpacked, COMMANDS[process.platform] ?? '');
  const shell = process.platform === 'win32';
  const listing = spawnSync(shell ? `"${command}"` : command, ['drives', '--json'], { encoding: 'utf8', shell });
  if (listing.status === 0 && Array.isArray(JSON.parse(listing.stdout).drives)) return;
  const said = listing.error?.message ?? listing.stdout + listing.stderr;
  throw new Error(`The packed app cannot list drives, so do not release it:\n${said}`);
}

main(process.argv.slice(2)).catch((error) => {
  console.error(messageOf(error));
  process.exit(1);
});
