import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { GiB } from '../../core/base/sizes';
import { withApp } from '../rigs/app';
import { bootproofJson } from '../rigs/cli';
import { installer } from '../rigs/debian';
import { makeIso } from '../rigs/iso';
import { liveSystem } from '../rigs/live-isos';
import { attachLoop } from '../rigs/loop';
import { withMachine } from '../rigs/machine';
import { debian, pairFiles } from '../rigs/pairs';
import { byPath, named } from '../rigs/ports';
import { scratch } from '../rigs/scratch';
import { run } from '../rigs/tools';

// Follows docs/walk-through.md. With BOOTPROOF_PICTURES=docs/images, it takes that page's pictures anew.

const PICTURES = join(process.env.BOOTPROOF_PICTURES ?? scratch(), 'walk-through');
const BOOT_PATIENCE_MS = 10 * 60_000;

/** The serial port is ahead of the screen. Only the pictures depend on this. */
const DRAWING_MS = 3000;

const menuOf = (title: string, options: string) =>
  `menuentry "${title}" {\n linux /vmlinuz ${options}\n initrd /initrd.img\n}\n`;

function liveIso() {
  const system = liveSystem();
  // Without its report, the tests' system stays up and asks for a login.
  const menu = menuOf('Debian 12 live', 'boot=live quiet console=ttyS0 console=tty0 systemd.mask=report.service');
  const grafts = {
    vmlinuz: join(system, 'vmlinuz'),
    'initrd.img': join(system, 'live-boot.img'),
    'live/filesystem.squashfs': join(system, 'root.squashfs'),
  };
  const files = { 'boot/grub/grub.cfg': menu };
  return makeIso({ label: 'Debian 12 live', files, grafts, efiImage: pairFiles(debian()) }, 'debian-live.iso');
}

function installerIso() {
  const files = { 'boot/grub/grub.cfg': menuOf('Debian 12 installer', 'quiet'), '.disk/mini-info': '' };
  const grafts = { vmlinuz: installer().linux, 'initrd.img': installer().initrd };
  return makeIso({ label: 'Debian 12 installer', files, grafts }, 'debian-installer.iso');
}

/** The ISOs in one folder, beside their publisher's checksums. */
function download(isos: string[]) {
  const folder = scratch();
  const names = isos.map((iso) => basename(iso));
  for (const iso of isos) renameSync(iso, join(folder, basename(iso)));
  writeFileSync(join(folder, 'SHA256SUMS'), run('sha256sum', names, { cwd: folder }));
  return names.map((name) => join(folder, name));
}

test('two downloads become a green stick, which a stock PC boots and leaves a receipt on', async () => {
  const isos = download([liveIso(), installerIso()]);
  const drive = attachLoop(8 * GiB);
  mkdirSync(PICTURES, { recursive: true });

  const env = { BOOTPROOF_BOOTS_AT_ONCE: '1' };
  await withApp({ args: named(drive), bootsAfterWriting: true, env }, async (app) => {
    const keep = async (name: string) => {
      await app.page.mouse.move(0, 0);
      writeFileSync(join(PICTURES, name), await app.screenshot());
    };
    // Without a GPU, the spinners would take the processor from the emulator.
    await app.page.emulateMedia({ reducedMotion: 'reduce' });
    await app.resize(1350, 900, 1.5);
    await app.drop(...isos);
    await app.button(byPath(drive)).waitFor();
    await keep('drives.png');

    await app.press(byPath(drive));
    await app.button('Erase and write').waitFor();
    await keep('question.png');

    await app.press('Erase and write');
    app.page.setDefaultTimeout(0);
    await app.reaches(/^This stick (boots|failed|was not)/);
    await app.page.locator('.verdict').scrollIntoViewIfNeeded();
    await keep('verdict.png');
    expect(await app.page.innerText('.verdict')).toContain('boots in the emulator; Secure Boot can stay on');
  });

  await withMachine({ disks: [drive.file], firmware: 'ms' }, async (machine) => {
    await machine.waitForScreen('Leave a receipt', BOOT_PATIENCE_MS);
    // A key stops the countdown.
    await machine.press('x');
    await sleep(DRAWING_MS);
    await machine.screenshot(join(PICTURES, 'menu.png'));
    await machine.press('enter');
    await machine.waitFor('login:', BOOT_PATIENCE_MS);
    await sleep(DRAWING_MS);
    await machine.screenshot(join(PICTURES, 'booted.png'));
  });

  const { json } = bootproofJson(['verify', drive.file]);
  expect(json.receipts).toMatchObject([{ secureBoot: true, emulated: true, started: ['debian-live'] }]);
});
