import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { MiB } from '../../core/base/sizes';
import { bootproof, CLI } from '../rigs/cli';
import { attachLoop, mountLoop } from '../rigs/loop';
import { run } from '../rigs/tools';

test('a drive whose writes hang in the kernel is given up after a minute, and is free once they end', async () => {
  const { point } = mountLoop(attachLoop(100 * MiB));
  run('truncate', ['--size', '60M', join(point, 'drive.img')]);
  const { path } = attachLoop(join(point, 'drive.img'));
  run('fsfreeze', ['--freeze', point]);
  const child = spawn(process.execPath, [CLI, 'restore', path, '--yes']);
  let said = '';
  child.stderr.on('data', (text) => (said += text));
  try {
    await expect.poll(() => said, { timeout: 300_000 }).toContain('error:');
  } finally {
    run('fsfreeze', ['--unfreeze', point]);
  }
  expect(said).toContain(
    `${path} has not answered for 60 s. Unplug it, and try another port or drive. ${path} is only`,
  );
  expect(await once(child, 'exit')).toEqual([1, null]);
  expect(bootproof(['restore', path, '--yes']).status).toBe(0);
});
