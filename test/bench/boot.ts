import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { CLI, makeStick } from '../rigs/cli';
import { liveIso } from '../rigs/live-isos';
import { withMachine } from '../rigs/machine';
import { type Row, race, timingEnvironment } from './measure';

/** Without `-nodefaults` the guest would also have to probe a CD drive, which the boot test's machine lacks. */
const SAME_MACHINE = ['-cpu', 'max', '-nodefaults', '-device', 'VGA'];

/** Debian's kernel says this as it starts /sbin/init, which only the real root has. */
const REAL_ROOT_STARTS = 'Not activating Mandatory Access Control';

/** The same board, processor, memory and firmware, with the stick as a file and nothing watching but the serial line. */
function plainQemu(image: string) {
  return () => {
    copyFileSync(image, `${image}.run`);
    const start = performance.now();
    return withMachine({ disks: [`${image}.run`], memoryMiB: 2048, args: SAME_MACHINE }, async (machine) => {
      return ((await machine.timeOf(REAL_ROOT_STARTS)) - start) / 1000;
    });
  };
}

/** The seconds until the command sees the real root. It then watches the system for a time, and must pass it. */
async function toRealRoot(image: string, cwd: string) {
  const env = { ...timingEnvironment(), BOOTPROOF_ACCEL: 'tcg' };
  const args = [CLI, 'verify', image, '--boot', '--screenshot', 'boot.png'];
  const start = performance.now();
  const child = spawn(process.execPath, args, { cwd, env, stdio: ['ignore', 'ignore', 'pipe'] });
  let seen: number | undefined;
  createInterface({ input: child.stderr }).on('line', (line) => {
    if (line.includes('The system is running')) seen ??= performance.now();
  });
  const [status] = await once(child, 'close');
  if (status !== 0 || seen === undefined) throw new Error(`The boot test of ${image} did not pass its system.`);
  return (seen - start) / 1000;
}

export async function bootTest(cwd: string): Promise<Row[]> {
  const isQuiet = false;
  const iso = liveIso('live-boot', 'live', {}, isQuiet);
  const image = makeStick(cwd, { timeout: 0, entries: [{ id: 'live', iso }] });
  const [ours, theirs] = await race([() => toRealRoot(image, cwd), plainQemu(image)]);
  const work = '`verify --boot` of a live ISO: read-back, and boot to its real root';
  return [{ work, beside: 'plain QEMU, to that root', ours, theirs, target: 1.15 }];
}
