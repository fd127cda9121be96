import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { C_FLAGS, CLANG, PAYLOAD_FOLDER, sourcesIn } from '../../../build/efi-compiler';
import { cachedFolder } from '../../rigs/debian';
import { run } from '../../rigs/tools';

/** Builds one of this folder's programs with the loader's own parsers, under ASan and UBSan. It is kept until they change. */
export function compileForHost(name: 'probe' | 'fuzz') {
  const sanitizers = `-fsanitize=address,undefined${name === 'fuzz' ? ',fuzzer' : ''}`;
  const flags = [...C_FLAGS, '-g', '-O1', sanitizers, '-fno-sanitize-recover=all', '-Wno-pass-failed'];
  const own = [`${name}.c`, 'memory.c'].map((file) => join(__dirname, file));
  const shared = ['base', 'formats'].flatMap((folder) =>
    readdirSync(join(PAYLOAD_FOLDER, folder)).map((file) => join(PAYLOAD_FOLDER, folder, file)),
  );
  const key = createHash('sha256').update(flags.join(' '));
  for (const file of [...own, ...shared]) key.update(readFileSync(file));

  const folder = cachedFolder(`loader-${name}-${key.digest('hex').slice(0, 16)}`, (into) =>
    run(CLANG, [...flags, ...own, ...sourcesIn('base', 'formats'), '-o', join(into, name)]),
  );
  return join(folder, name);
}
