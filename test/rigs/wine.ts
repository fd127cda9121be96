import { closeSync, cpSync, mkdirSync, openSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { expect } from 'vitest';
import { MiB } from '../../core/base/sizes';
import { ROOT } from './cli';
import { resize } from './judges';
import { nodeProgram } from './node';
import { npmPackage } from './npm';
import { scratch } from './scratch';
import { attempt, run } from './tools';
import type { Scenario } from './wine-drives';

/** A user who owns nothing else, so that Wine cannot open this machine's disks whatever it finds. */
const USER = 61234;
const NODE_VERSION = '20.20.0';
/** Laid out as the package is, under a name that a shell would split. */
const PROGRAM_FOLDER = 'R&D 100%';
const APP = `${PROGRAM_FOLDER}/resources/app.asar`;
const DRIVE_BYTES = 80 * MiB;

/** The built command as a Windows program: the real node.exe and koffi under Wine, with no drive but its own C:. */
export class Wine {
  private readonly root = scratch();
  private readonly prefix = join(this.root, 'prefix');
  private readonly c = join(this.prefix, 'drive_c');
  /** `C:\work`, where programs start. */
  readonly work = join(this.c, 'work');
  /** Where the package has its emulator. */
  readonly emulator = join(this.c, APP, '../emulator');

  constructor() {
    run('chown', [`${USER}:${USER}`, this.root]);
    this.asUser('wine64', ['wineboot', '--init'], this.root);
    // Node refuses the default, Windows 7.
    this.asUser('wine64', ['winecfg', '-v', 'win10'], this.root);
    this.asUser('wineserver', ['--wait'], this.root);

    // Wine would link the host's root and devices again at each start, so the folder is taken from it.
    const devices = join(this.prefix, 'dosdevices');
    run('chown', ['root:', devices]);
    for (const name of readdirSync(devices)) if (name !== 'c:') rmSync(join(devices, name));
    this.install();
    // Else each command would start Wine's services anew.
    this.asUser('wineserver', ['--persistent'], this.root);
  }

  /** The path here of a file in `C:\work`. */
  at(name: string) {
    return join(this.work, name);
  }

  /** Runs a command with `--json`, and gives its object with the exit status in it. */
  bootproof(args: string[], env: Record<string, string> = {}) {
    const { status, stdout, stderr } = this.node([`C:/${APP}/dist/cli/main.js`, ...args, '--json'], env);
    expect(stdout, stderr).not.toBe('');
    return { ...JSON.parse(stdout), status };
  }

  /** Makes the files that stand in for the sticks `PhysicalDrive1` and `PhysicalDrive2`, empty. */
  plugInSticks() {
    const files = [this.at('drive1.bin'), this.at('drive2.bin')];
    for (const file of files) {
      writeFileSync(file, '');
      resize(file, DRIVE_BYTES);
    }
    return files;
  }

  /** Runs a command on a computer that has those sticks. Also gives the `calls` that changed something. */
  withDrives(args: string[], scenario: Partial<Scenario> = {}) {
    writeFileSync(this.at('scenario.json'), JSON.stringify({ driveBytes: DRIVE_BYTES, ...scenario }));
    writeFileSync(this.at('calls.log'), '');
    const result = this.bootproof(args, { NODE_OPTIONS: `--require "C:/${APP}/drives.js"` });
    return { ...result, calls: readFileSync(this.at('calls.log'), 'utf8').split('\n').filter(Boolean) };
  }

  /** Runs TypeScript that imports from the project's root, and gives what it prints, as JSON. */
  evaluate(contents: string) {
    this.bundle(contents, 'script.js');
    const { stdout, stderr } = this.node([`C:/${APP}/script.js`]);
    if (!stdout) throw new Error(stderr);
    return JSON.parse(stdout);
  }

  stop() {
    this.asUser('wineserver', ['--kill'], this.root);
  }

  private bundle(contents: string, name: string) {
    const stdin = { contents, resolveDir: ROOT, loader: 'ts' as const };
    buildSync({ stdin, outfile: join(this.c, APP, name), bundle: true, platform: 'node', packages: 'external' });
  }

  private install() {
    const app = join(this.c, APP);
    const lock = JSON.parse(readFileSync(join(ROOT, 'package-lock.json'), 'utf8'));
    const needed = Object.keys(lock.packages).filter((path) => {
      const { dev, optional, devOptional } = lock.packages[path];
      return path !== '' && !dev && !optional && !devOptional;
    });
    for (const path of ['package.json', 'dist/cli', 'dist/helper', 'assets', 'efi-payload/prebuilt', ...needed]) {
      cpSync(join(ROOT, path), join(app, path), { recursive: true });
    }
    const koffi = '@koromix/koffi-win32-x64';
    const { version } = lock.packages['node_modules/koffi'];
    cpSync(npmPackage(`${koffi}@${version}`), join(app, 'node_modules', koffi), { recursive: true });
    cpSync(nodeProgram('windows', NODE_VERSION), join(this.c, PROGRAM_FOLDER, 'node.exe'));
    this.bundle("import './test/rigs/wine-drives';", 'drives.js');
    mkdirSync(this.work);
    run('chown', ['-R', `${USER}:${USER}`, app]);
  }

  private node(args: string[], env: Record<string, string> = {}) {
    run('chown', ['-R', `${USER}:${USER}`, this.work]);
    return this.asUser('wine64', [`C:\\${PROGRAM_FOLDER}\\node.exe`, ...args], this.work, env);
  }

  /** node.exe cannot use a Unix pipe as a standard stream, so it gets files. */
  private asUser(program: string, args: string[], cwd: string, more: Record<string, string> = {}) {
    const settings = {
      ...more,
      PATH: '/usr/bin:/bin',
      HOME: this.root,
      USER: 'tester',
      LC_ALL: 'C.UTF-8',
      WINEPREFIX: this.prefix,
      WINEDEBUG: '-all',
      WINEDLLOVERRIDES: 'mscoree,mshtml,winemenubuilder.exe=',
      // The system bus is where Wine would learn of the host's disks.
      DBUS_SYSTEM_BUS_ADDRESS: `unix:path=${this.root}/no-bus`,
    };
    const user = ['--reuid', `${USER}`, '--regid', `${USER}`, '--clear-groups', '--no-new-privs'];
    const env = ['env', '-i', ...Object.entries(settings).map((pair) => pair.join('='))];
    const paths = ['stdout', 'stderr'].map((name) => join(scratch(), name));
    const outputs = paths.map((path) => openSync(path, 'w'));
    const command = [...user, ...env, `/usr/lib/wine/${program}`, ...args];
    const { status } = attempt('setpriv', command, { cwd, stdio: ['ignore', ...outputs] });
    for (const descriptor of outputs) closeSync(descriptor);
    const [stdout, stderr] = paths.map((path) => readFileSync(path, 'utf8'));
    return { status, stdout, stderr };
  }
}
