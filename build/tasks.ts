// What `npm run demo`, `npm start`, `npm test` and the others do. Each installs what it needs.
import { spawnSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { installSystemPackages, refreshPackageLists } from './system-packages.mjs';

function node(...args: string[]): void {
  const { status } = spawnSync(process.execPath, args, { stdio: 'inherit' });
  if (status !== 0) process.exit(status ?? 1);
}

const script = (...args: string[]): void => node('node_modules/tsx/dist/cli.mjs', ...args);
const bootproof = (...args: string[]): void => node('dist/cli/main.js', ...args);
const vitest = (...args: string[]): void => node('node_modules/vitest/vitest.mjs', 'run', ...args);

function prepareRigs(...more: ('slowTests' | 'crossCompiler' | 'benchmark')[]): void {
  installSystemPackages(['emulator', 'window', 'tests', ...more]);
  // The rigs download kernels and boot loaders from Debian, which stale lists would not find.
  if (process.getuid?.() === 0) refreshPackageLists();
  script('build/bundle.ts');
}

const TASKS: Record<string, (args: string[]) => void> = {
  demo() {
    installSystemPackages(['emulator']);
    script('build/bundle.ts', 'cli');
    mkdirSync('out', { recursive: true });
    bootproof('create', 'assets/example/recipe.json', '--to', 'out/demo.img', '--yes');
    bootproof('verify', 'out/demo.img', '--boot', '--screenshot', 'out/demo.png');
  },

  start(args) {
    installSystemPackages(['window', 'emulator']);
    script('build/bundle.ts');
    script('build/start.ts', ...args);
  },

  test(args) {
    prepareRigs();
    if (args.length === 0) {
      node('node_modules/@biomejs/biome/bin/biome', 'ci', '--error-on-warnings', '.');
      node('node_modules/typescript/bin/tsc');
      script('build/loader.ts', '--check');
    }
    vitest('--project', 'quick', ...args);
  },

  'test:slow'(args) {
    prepareRigs('slowTests', 'crossCompiler');
    vitest('--project', 'slow', ...args);
  },

  bench(args) {
    prepareRigs('benchmark');
    script('test/bench/main.ts', ...args);
  },

  emulator() {
    installSystemPackages(['crossCompiler']);
    script('build/emulator/main.ts');
  },

  package(args) {
    script('build/bundle.ts');
    script('build/package.ts', ...args);
  },
};

const [name = '', ...args] = process.argv.slice(2);
const task = TASKS[name];
if (!task) throw new Error(`There is no task "${name}". The tasks are ${Object.keys(TASKS).join(', ')}.`);
task(args);
