import { dirname } from 'node:path';
import { CLI } from './cli';
import { type Guest, quote } from './guest';
import { run } from './tools';

// What a desktop has and the bare guest lacks: udev, polkit, pkexec, and alice, who may not open a disk.

export const PASSWORD = 'open sesame';
export const ALICE = 4321;

/** Prints the id of each process that was started to get at a drive: pkexec, the helper or the terminal's agent. */
export const HELPERS = `grep -lE 'helper/mai[n]|pkttyagen[t]' /proc/[0-9]*/cmdline 2>/dev/null | cut -d/ -f3`;

/** `folders` are the scratch folders that she is to read. */
export async function setUpDesktop(guest: Guest, folders: string[]) {
  await guest.unpack('pkexec', 'udev');
  const above = (path: string) => (path === '/' ? [] : [path, ...above(dirname(path))]);
  const open = new Set([dirname(CLI), dirname(process.execPath), ...folders].flatMap(above));
  const hash = run('openssl', ['passwd', '-1', PASSWORD]).trim();
  await guest.run(`
    chmod o+rx ${[...open].map(quote).join(' ')}
    mkdir /dev/pts; mount -t devpts pts /dev/pts
    chmod u+s /usr/bin/pkexec
    echo 'alice:x:${ALICE}:${ALICE}::/home/alice:/bin/bash' >> /etc/passwd
    echo 'alice:x:${ALICE}:' >> /etc/group
    echo 'alice:${hash}:19000::::::' >> /etc/shadow
    mkdir -p /home/alice /run/dbus /etc/polkit-1/rules.d
    echo 'polkit.addAdminRule(function () { return ["unix-user:alice"]; });' > /etc/polkit-1/rules.d/00-alice.rules
    find /lib/udev/rules.d -type f ! -name 60-block.rules ! -name 60-persistent-storage.rules -delete
    /lib/systemd/systemd-udevd --daemon
    dbus-daemon --system --fork
    /usr/lib/polkit-1/polkitd --no-debug > /dev/null &`);
  await guest.until('pkaction --action-id org.freedesktop.policykit.exec');
}

/** The built command as a line of shell, for root. */
export const command = (args: string[]) => [process.execPath, CLI, ...args].map(quote).join(' ');

export const asAlice = (args: string[]) =>
  `setpriv --reuid ${ALICE} --regid ${ALICE} --clear-groups env HOME=/home/alice SHELL=/bin/bash ${command(args)}`;

let terminals = 0;

/** Starts the command as alice on a terminal of its own. */
export async function atTerminal(guest: Guest, args: string[]) {
  const name = `/run/terminal-${terminals++}`;
  await guest.run(`mkfifo ${name}.keys; : > ${name}.screen`);
  const line = quote(`stty cols 200; echo $$ > ${name}.pid; exec ${asAlice(args)}`);
  const ended = guest
    .attempt(`script -qec ${line} /dev/null <> ${name}.keys &> ${name}.screen || status=$?
      touch ${name}.ended; cat ${name}.screen; exit \${status:-0}`)
    .then(({ status, stdout }) => ({ status, screen: stdout.replaceAll('\r', '') }));
  ended.catch(() => {});

  const waitFor = async (pattern: string) => {
    const shown = `grep -qE ${quote(pattern)} ${name}.screen`;
    await guest.until(`${shown} || [ -e ${name}.ended ]`);
    await guest.run(`${shown} || { cat ${name}.screen; false; }`);
  };
  const type = (keys: string) => guest.run(`printf %s ${quote(keys)} > ${name}.keys`);
  return {
    ended,
    waitFor,
    type,
    pid: async () => Number(await guest.run(`cat ${name}.pid`)),
    async answer(question: string, text: string) {
      await waitFor(question);
      // A password prompt throws away what was typed before it turned the echo off.
      await guest.until(`stty -F /proc/$(cat ${name}.pid)/fd/0 | grep -qE -- '-echo( |$)'`);
      await type(`${text}\n`);
    },
  };
}
