import { copyFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { compileEfi } from '../../build/efi-compiler';
import { makeStick } from '../rigs/cli';
import { debianFile } from '../rigs/debian';
import { volumeAt } from '../rigs/judges';
import { withMachine } from '../rigs/machine';
import { run } from '../rigs/tools';
import { ROUNDS, type Row, race } from './measure';

/** From the firmware's word that it starts the stick's boot file to the payload's first output. */
function timeToPayload(image: string) {
  return async () => {
    // A copy, so that each boot is the machine's first and has a receipt to write.
    copyFileSync(image, `${image}.run`);
    return withMachine({ disks: [`${image}.run`] }, async (machine) => {
      const started = await machine.timeOf(/BdsDxe: starting Boot.*\n/);
      return ((await machine.timeOf('The payload has started')) - started) / 1000;
    });
  };
}

export async function loader(cwd: string): Promise<Row[]> {
  const [payload] = compileEfi('x64', [], [{ main: join(__dirname, '../efi-payload/announce.c') }]);
  writeFileSync(join(cwd, 'payload.efi'), payload);
  const entries = [{ id: 'payload', efi: 'payload.efi' }];
  const silent = makeStick(cwd, { timeout: 0, receipts: false, entries }, [], 'silent.img');
  const recording = makeStick(cwd, { timeout: 0, entries }, [], 'recording.img');
  const peer = join(cwd, 'peer.img');
  copyFileSync(silent, peer);
  const systemdBoot = debianFile('systemd-boot-efi', 'usr/lib/systemd/boot/efi/systemd-bootx64.efi');
  run('mcopy', ['-o', '-i', volumeAt(peer), systemdBoot, '::/EFI/BOOT/BOOTX64.EFI']);

  const [ours, theirs, withReceipt] = await race([silent, peer, recording].map(timeToPayload), ROUNDS);
  const note = `${Math.round(withReceipt * 1000)} ms with a machine's first receipts to write`;
  return [
    { work: 'Loader start to payload start, receipts off', beside: 'systemd-boot', ours, theirs, target: 1, note },
  ];
}
