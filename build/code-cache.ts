import { spawnSync } from 'node:child_process';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Has the command in `folder` write the example to an image, and keep the code that was compiled on the way. */
export function renewCodeCache(folder: string): void {
  // V8 tells one source from another by its length alone, so no cache may outlive the build that it is of.
  for (const name of readdirSync(folder)) {
    if (name.endsWith('.cache')) rmSync(join(folder, name));
  }

  const scratch = mkdtempSync(join(tmpdir(), 'bootproof-build-'));
  const args = ['create', 'assets/example/recipe.json', '--to', join(scratch, 'example.img'), '--no-verify'];
  const env = { ...process.env, BOOTPROOF_KEEP_CODE: '1' };
  const { status, stderr } = spawnSync(process.execPath, [join(folder, 'main.js'), ...args], { env });
  rmSync(scratch, { recursive: true });
  if (status !== 0) console.warn(`The command could not write the example, and may start more slowly:\n${stderr}`);
}
