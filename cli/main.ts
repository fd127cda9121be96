#!/usr/bin/env node
// Starts program.js. Compiling it takes a fifth of the time before a drive's first write, so the build keeps the
// code that V8 has compiled for one run. Any other runtime than the build's compiles the program as usual.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { Script } from 'node:vm';

// Left alone, V8 lets garbage grow to four times what is in use, and gives new objects up to 40 MiB more, which saves
// little time. This comes first, as compiled code records the flags.
setFlagsFromString('--heap-growing-percent=20 --semi-space-growth-factor=1');

const filename = join(__dirname, 'program.js');
const cache = join(__dirname, `${process.versions.v8}-${process.platform}-${process.arch}.cache`);
const cachedData = existsSync(cache) ? readFileSync(cache) : undefined;
const source = `(function (require, __filename, __dirname) {${readFileSync(filename, 'utf8')}\n})`;
const script = new Script(source, { filename, cachedData });

if (process.env.BOOTPROOF_KEEP_CODE) process.on('exit', () => writeFileSync(cache, script.createCachedData()));
script.runInThisContext()(require, filename, __dirname);
