// Rebuilds efi-payload/prebuilt/. With `--check` it writes nothing, and fails if a byte would differ.
import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ARCHITECTURES } from '../core/base/architecture';
import { messageOf } from '../core/base/errors';
import { compileEfi, PAYLOAD_FOLDER, requirePinnedTools, sourcesIn } from './efi-compiler';

function build(): Map<string, Buffer> {
  requirePinnedTools();
  const library = sourcesIn('base', 'formats', 'firmware', 'stick', 'boot', 'screens');
  const binaries = new Map<string, Buffer>();
  for (const arch of ARCHITECTURES) {
    const [loader, facts] = compileEfi(arch, library, [
      { main: join(PAYLOAD_FOLDER, 'loader.c') },
      // With this image version it is offered an initrd as a kernel of today is.
      { main: join(PAYLOAD_FOLDER, 'machine-facts.c'), linkFlags: ['-version:1.0'] },
    ]) as [Buffer, Buffer];
    binaries.set(`BOOT${arch.toUpperCase()}.EFI`, loader).set(`machine-facts-${arch}.efi`, facts);
  }
  return binaries;
}

function main(checkOnly: boolean): void {
  const stale: string[] = [];
  for (const [name, bytes] of build()) {
    const path = join(PAYLOAD_FOLDER, 'prebuilt', name);
    console.log(`${name.padEnd(24)} ${bytes.length} bytes`);
    if (existsSync(path) && readFileSync(path).equals(bytes)) continue;
    stale.push(name);
    if (checkOnly) continue;
    writeFileSync(`${path}.partial`, bytes);
    renameSync(`${path}.partial`, path);
  }
  if (checkOnly && stale.length > 0) {
    throw new Error(
      `The sources no longer give ${stale.join(', ')}. Run "npx tsx build/loader.ts" and commit the result.`,
    );
  }
}

try {
  main(process.argv.includes('--check'));
} catch (error) {
  console.error(messageOf(error));
  process.exitCode = 1;
}
