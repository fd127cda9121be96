import { spawn } from 'node:child_process';
import type { Readable } from 'node:stream';
import { isatty } from 'node:tty';

const NOTIFY_DESCRIPTOR = 3;

/**
 * Lets polkit ask on this terminal when no desktop does, until the returned function is called or this process
 * dies. pkexec's own agent would do that, but in many releases it rejects the right password with "No session
 * for cookie". It is still what is left if this one cannot be started.
 */
export async function startTerminalAgent(): Promise<() => void> {
  if (!isatty(0)) return () => {};
  // A desktop's own prompt comes first. Outside a login session, polkit would never turn to a fallback.
  const rank = process.env.DISPLAY || process.env.WAYLAND_DISPLAY ? ['--fallback'] : [];
  const agent = ['pkttyagent', ...rank, '--process', `${process.pid}`, '--notify-fd', `${NOTIFY_DESCRIPTOR}`];
  const child = spawn('setpriv', ['--pdeathsig', 'TERM', ...agent], { stdio: ['ignore', 'ignore', 'ignore', 'pipe'] });
  // It closes the descriptor once it is registered.
  await new Promise((resolve) => {
    child.on('error', resolve);
    (child.stdio[NOTIFY_DESCRIPTOR] as Readable).on('close', resolve).resume();
  });
  return () => void child.kill();
}
