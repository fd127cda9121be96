import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { KiB } from '../../core/base/sizes';
import { makeStick } from '../rigs/cli';
import { atTerminal, command, HELPERS, PASSWORD, setUpDesktop } from '../rigs/desktop';
import { Guest } from '../rigs/guest';
import { scratch } from '../rigs/scratch';
import { sha256 } from '../rigs/tools';

const NO_HELPER = `[ -z "$(${HELPERS})" ]`;
let guest: Guest;

beforeAll(async () => {
  guest = await Guest.start();
  await setUpDesktop(guest, []);
});
afterAll(() => guest?.stop());

test('a user verifies a mounted stick, which stays mounted, and root ejects it', async () => {
  const { path, unplug } = await guest.plug(makeStick(scratch()));
  await guest.run(`mkdir /mnt/used; mount ${path}1 /mnt/used; echo unsaved > /mnt/used/holiday.txt`);
  const terminal = await atTerminal(guest, ['verify', path]);
  await terminal.answer('Password:', PASSWORD);
  expect(await terminal.ended).toMatchObject({ status: 0, screen: expect.stringContaining('/holiday.txt was added') });
  await guest.run('mountpoint /mnt/used');

  expect(await guest.run(command(['eject', path]))).toBe(`${path} can be unplugged.\n`);
  expect(await guest.run('cat /proc/mounts')).not.toContain('/mnt/used');
  await unplug();
});

test('a wrong password ends in one calm line, with the stick still mounted', async () => {
  const { path } = await guest.plug(makeStick(scratch()));
  await guest.run(`mkdir /mnt/kept; mount ${path}1 /mnt/kept`);
  const terminal = await atTerminal(guest, ['restore', path, '--yes']);
  await terminal.answer('Password:', 'let me in');
  const { status, screen } = await terminal.ended;
  expect(screen).toContain(`Permission to use the drive was not given. Nothing was written to ${path}.\n`);
  expect(status).toBe(2);
  await guest.run('umount /mnt/kept');
});

test('Ctrl-C at the password prompt writes nothing and leaves no process', async () => {
  const image = makeStick(scratch());
  const before = sha256(readFileSync(image));
  const { path } = await guest.plug(image);
  const terminal = await atTerminal(guest, ['restore', path, '--yes']);
  await terminal.answer('Password:', '\x03');
  expect((await terminal.ended).screen).toContain(`Cancelled. Nothing was written to ${path}.`);
  await guest.until(NO_HELPER);
  expect(sha256(readFileSync(image))).toBe(before);
});

test('the helper and the lock go when the command is killed in mid-write', async () => {
  const { path } = await guest.plug(makeStick(scratch()), { bytesPerSecond: 200 * KiB });
  const terminal = await atTerminal(guest, ['test-drive', path, '--yes']);
  await terminal.answer('Password:', PASSWORD);
  await terminal.waitFor('Testing /dev');
  expect(await guest.run(HELPERS)).toMatch(/^\d+\n$/);
  await guest.run(`kill -KILL ${await terminal.pid()}`);
  await guest.until(NO_HELPER);
  expect(await guest.until(`flock -n ${path} wipefs --all ${path} && echo free`)).toContain('free');
});
