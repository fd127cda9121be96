import { type SpawnSyncOptions, spawnSync } from 'node:child_process';
import { createCipheriv, createHash } from 'node:crypto';

const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin:/sbin`, LC_ALL: 'C.UTF-8', MTOOLS_SKIP_CHECK: '1' };

/** Runs a program and gives its result. A missing program is a failure. */
export function attempt(program: string, args: string[], options: SpawnSyncOptions = {}) {
  const result = spawnSync(program, args, { maxBuffer: 1 << 28, ...options, env: { ...env, ...options.env } });
  if (result.error) throw result.error;
  return { status: result.status, stdout: String(result.stdout), stderr: String(result.stderr) };
}

/** Runs a program that must succeed, and gives its standard output. */
export function run(program: string, args: string[], options: SpawnSyncOptions = {}) {
  const { status, stdout, stderr } = attempt(program, args, options);
  if (status !== 0) throw new Error(`${program} ${args.join(' ')} exited with ${status}:\n${stdout}${stderr}`);
  return stdout;
}

export const sha256 = (bytes: string | Uint8Array) => createHash('sha256').update(bytes).digest('hex');

/** Incompressible bytes, the same for the same seed. */
export function seededBytes(size: number, seed: string | number = 0) {
  const key = createHash('sha256').update(String(seed)).digest();
  return createCipheriv('aes-256-ctr', key, Buffer.alloc(16)).update(Buffer.alloc(size));
}
