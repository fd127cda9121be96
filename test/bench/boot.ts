import { copyFileSync } from 'node:fs';
import { makeStick } from '../rigs/cli';
import { liveIso } from '../rigs/live-isos';
import { withMachine } from '../rigs/machine';
import { BOOTPROOF } from './images';
import { type Row, race, timed } from './measure';

/** Without `-nodefaults` the guest would also have to probe a CD drive, which the boot test's machine lacks. */
const SAME_MACHINE = ['-cpu', 'max', '-nodefaults', '-device', 'VGA'];

/** The same board, processor, memory and firmware, with the stick as a file and nothing watching but the serial line. */
function plainQemu(image: string) {
  return () => {
    copyFileSync(image, `${image}.run`);
    const start = performance.now();
    return withMachine({ disks: [`${image}.run`], memoryMiB: 2048, args: SAME_MACHINE }, async (machine) => {
      return ((await machine.timeOf('Root of live is up')) - start) / 1000;
    });
  };
}

export async function bootTest(cwd: string): Promise<Row[]> {
  const image = makeStick(cwd, { timeout: 0, entries: [{ id: 'live', iso: liveIso('live-boot', 'live') }] });
  const boot = `BOOTPROOF_ACCEL=tcg ${BOOTPROOF} verify "${image}" --boot --screenshot boot.png --json`;
  const verify = `${boot} | grep '"stage": "system"'`;
  const [ours, theirs] = await race([() => timed(verify, cwd), plainQemu(image)], 3);
  const work = '`verify --boot` of a live ISO, with its read-back';
  return [{ work, beside: 'plain QEMU, to the running system', ours, theirs, target: 1.15 }];
}
