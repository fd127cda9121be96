import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, closeSync, constants, existsSync, openSync, readFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { MiB } from '../../../core/base/sizes';
import { chooseDrive } from '../../../core/drives/guard';
import { helperScript } from '../../../core/drives/helper/borrow';
import { formatOrder } from '../../../core/drives/helper/protocol';
import { borrowAsUser } from '../../../core/drives/linux/pkexec';
import { socketPair } from '../../../core/drives/posix/descriptor-passing';
import { attachLoop } from '../../rigs/loop';
import { scratch } from '../../rigs/scratch';
import { attempt } from '../../rigs/tools';

// The built helper, on loop devices. A script takes the place of pkexec, which the tests in a guest run for real.

const newDrive = () => chooseDrive(attachLoop(8 * MiB).path, { mode: 'erase', sources: [] });

function pkexec(script: string) {
  const folder = scratch({ pkexec: `#!/bin/sh\necho $$ > "$0.pid"\n${script}` });
  chmodSync(join(folder, 'pkexec'), 0o755);
  vi.stubEnv('PATH', `${folder}:${process.env.PATH}`);
  const file = join(folder, 'pkexec.pid');
  const pid = () => existsSync(file) && readFileSync(file, 'utf8').trim();
  return { isRunning: () => Boolean(pid()) && existsSync(`/proc/${pid()}`) };
}

function isLocked({ path }) {
  try {
    closeSync(openSync(path, constants.O_RDONLY | constants.O_EXCL));
    return false;
  } catch (error) {
    return error.code === 'EBUSY';
  }
}

afterEach(() => void vi.unstubAllEnvs());

test('hands each drive over locked, gives each back by itself, and ends with the last', async () => {
  const drives = [await newDrive(), await newDrive(), await newDrive()];
  const helper = pkexec('exec "$@"');
  const stale = { ...drives[1], identity: drives[0].identity };
  const [first, second, third] = await Promise.allSettled(
    borrowAsUser({ mode: 'erase', drives: [drives[0], stale, drives[2]] }),
  );
  expect(second.reason.message).toContain('is no longer the drive that was chosen');
  const opened = [first, third].map(({ value }) => attempt('readlink', [`/proc/${process.pid}/fd/${value.handle}`]));
  expect(opened.map(({ stdout }) => stdout.trim())).toEqual([drives[0].path, drives[2].path]);
  expect(drives.map(isLocked)).toEqual([true, false, true]);
  await third.value.release();
  expect([...drives.map(isLocked), helper.isRunning()]).toEqual([true, false, false, true]);
  await first.value.release();
  expect([isLocked(drives[0]), helper.isRunning()]).toEqual([false, false]);
});

test('a drive that was asked for reading cannot be written through its descriptor', async () => {
  const drives = [await newDrive()];
  pkexec('exec "$@"');
  const { handle, release } = await borrowAsUser({ mode: 'read', drives })[0];
  expect(() => writeSync(handle, Buffer.alloc(512))).toThrow('EBADF');
  await release();
});

test('takes no drive that is named later, outlives Ctrl-C, and lets go when its parent has gone', async () => {
  const [confirmed, other] = [await newDrive(), await newDrive()];
  const [ours, theirs] = socketPair();
  const order = formatOrder({ mode: 'erase', drives: [confirmed] });
  const helper = spawn(process.execPath, [helperScript(), ...order], { stdio: [theirs, 'pipe', 'inherit'] });
  closeSync(theirs);
  let replies = '';
  await once(
    helper.stdout.on('data', (text) => (replies += text)),
    'data',
  );
  helper.kill('SIGINT');
  writeSync(ours, `1\n${formatOrder({ mode: 'erase', drives: [other] }).join(' ')}\n`);
  expect(isLocked(confirmed)).toBe(true);
  closeSync(ours);
  expect(await once(helper, 'close')).toEqual([0, null]);
  expect(replies.match(/"index":\d,"event":"\w+"/g)).toEqual([
    '"index":0,"event":"taken"',
    '"index":0,"event":"released"',
  ]);
  expect(isLocked(confirmed)).toBe(false);
});

test.each([[[]], [['erase']], [['format', `/dev/none=${'0'.repeat(32)}`]], [['read', '/dev/none']]])(
  'refuses the command line %j',
  (args) => {
    expect(attempt(process.execPath, [helperScript(), ...args])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('This program is started by Bootproof'),
    });
  },
);

const ORDER = { mode: 'erase', drives: [{ path: '/dev/none', identity: '0'.repeat(32) }] };

test.each([
  ['a dismissed prompt', 'exit 126', 'Permission to use the drive was not given.'],
  ['no agent', 'echo No authentication agent found. >&2; exit 127', 'there is no way to ask for it here: run the'],
  ['a broken agent', 'echo No session for cookie. Not authorized >&2; exit 127', 'there is no way to ask for it here'],
  ['a crash', 'echo Cannot find module >&2; exit 1', 'The helper that opens drives failed (Cannot find module).'],
])('explains %s', async (_, script, message) => {
  pkexec(script);
  await expect(borrowAsUser(ORDER)[0]).rejects.toThrow(message);
});

test('explains that pkexec is missing', async () => {
  vi.stubEnv('PATH', scratch());
  await expect(borrowAsUser(ORDER)[0]).rejects.toThrow('pkexec is not installed. Install it, or run the');
});

test('a cancel takes the prompt down', async () => {
  const prompt = pkexec('exec sleep 1000');
  const controller = new AbortController();
  const [taking] = borrowAsUser(ORDER, controller.signal);
  await vi.waitUntil(prompt.isRunning, { timeout: 60_000 });
  controller.abort();
  await expect(taking).rejects.toThrow();
  expect(prompt.isRunning()).toBe(false);
});
