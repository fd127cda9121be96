// Bundles each program into dist/. `npm run build -- cli` builds the named ones alone.
import { writeFileSync } from 'node:fs';
import { type BuildOptions, build } from 'esbuild';
import { dependencies } from '../package.json';
import { renewCodeCache } from './code-cache';
import { licencesOf } from './licences';

/** Each is spread over many files, and loading those one by one took a quarter of a command's start. */
const BUNDLED = ['commander', 'jsonc-parser', 'zod'];

// The oldest runtime that development supports is Electron 25: Node 18 and Chrome 114.
const forNode: BuildOptions = {
  platform: 'node',
  target: 'node18',
  mainFields: ['module', 'main'],
  // As `require`, a lazy import sees all of a CommonJS package's exports, and reaches into the app's archive.
  supported: { 'dynamic-import': false },
  external: ['electron', ...Object.keys(dependencies).filter((name) => !BUNDLED.includes(name))],
};

const PROGRAMS: Record<string, BuildOptions> = {
  cli: { ...forNode, entryPoints: ['cli/main.ts', 'cli/program.ts'] },
  core: { ...forNode, entryPoints: ['core/index.ts'] },
  helper: {
    ...forNode,
    entryPoints: { main: 'core/drives/helper/main.ts', prompt: 'core/drives/windows/prompt.ts' },
  },
  electron: { ...forNode, entryPoints: ['electron/main.ts', 'electron/preload.ts', 'electron/worker.ts'] },
  renderer: {
    platform: 'browser',
    target: 'chrome114',
    format: 'esm',
    splitting: true,
    entryPoints: ['renderer/main.tsx', 'renderer/index.html'],
    loader: { '.html': 'copy', '.svg': 'file', '.png': 'file', '.woff2': 'file' },
    define: { 'process.env.NODE_ENV': '"production"' },
    minify: true,
  },
};

async function bundle(name: string, options: BuildOptions): Promise<void> {
  const outdir = `dist/${name}`;
  const { metafile } = await build({ ...options, bundle: true, metafile: true, outdir, logLevel: 'warning' });
  const licences = licencesOf(Object.keys(metafile.inputs));
  if (licences) writeFileSync(`${outdir}/LICENCES.txt`, licences);
  if (name === 'cli') renewCodeCache(outdir);
}

async function main(wanted: string[]): Promise<void> {
  const chosen = Object.entries(PROGRAMS).filter(([name]) => wanted.length === 0 || wanted.includes(name));
  await Promise.all(chosen.map(([name, options]) => bundle(name, options)));
}

main(process.argv.slice(2)).catch((error: Error) => {
  // esbuild has printed its own errors.
  if (!('errors' in error)) console.error(error);
  process.exit(1);
});
