import { copyFileSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { withApp } from '../rigs/app';
import { saveRecipe } from '../rigs/cli';
import { debianFile } from '../rigs/debian';
import { volumeAt } from '../rigs/judges';
import { scratch } from '../rigs/scratch';
import { SNAKEOIL, sbverify } from '../rigs/secure-boot';
import { run } from '../rigs/tools';

function bootFileOf(image: string) {
  run('mcopy', ['-i', volumeAt(image), '::/EFI/BOOT/BOOTX64.EFI', `${image}.efi`]);
  return readFileSync(`${image}.efi`);
}

test("a stick is signed with the machines' key once its passphrase is given, and boots under Secure Boot", () => {
  const folder = scratch();
  const image = join(folder, 'stick.img');
  return withApp({ args: [saveRecipe(folder)] }, async (app) => {
    const unlock = async (passphrase: string) => {
      await app.page.getByLabel(/^Passphrase for/).fill(passphrase);
      await app.press('Unlock');
    };
    await app.sees('Needs Secure Boot off. Most PCs have it on.');
    await app.press('Set up Secure Boot');
    await app.tick("Sign it with the machines' own key");
    await app.field('Private key').fill(SNAKEOIL.key);
    await app.field('Certificate').fill(SNAKEOIL.certificate);
    await app.tick("Sign every entry's program too");
    await app.sees(/boots where the firmware trusts your keys/);
    await app.writeImage(image);
    await unlock('wrong');
    await app.page
      .getByRole('alert')
      .getByText(/passphrase/)
      .waitFor();
    expect(existsSync(image)).toBe(false);

    await app.press('Write');
    await unlock(SNAKEOIL.passphrase);
    await app.reaches('This stick reads back correctly');
    expect(sbverify(bootFileOf(image), SNAKEOIL.certificate)).toBe(true);
    expect(await app.region('Secure Boot').innerText()).toMatch(/firmware trusts[\s\S]*Needs your key/);

    await app.willPick(SNAKEOIL.certificate);
    await app.choose('Secure Boot', 'A certificate…');
    await app.button(/snakeoil.* Secure Boot$/).waitFor();
    await app.press('Boot it');
    await app.sees(/firmware with Secure Boot on, the boot menu started/);
    await app.reaches(/^This stick boots in the emulator; Secure Boot needs firmware that trusts your key;/);
  });
});

test('through shim, the key is made in the profile, and the proof shows how to enrol it', () => {
  const [folder, home] = [scratch(), scratch()];
  const [shim, image] = [join(folder, 'shimx64.efi'), join(folder, 'stick.img')];
  copyFileSync(debianFile('shim-signed', 'usr/lib/shim/shimx64.efi.signed'), shim);
  copyFileSync(debianFile('shim-helpers-amd64-signed', 'usr/lib/shim/mmx64.efi.signed'), join(folder, 'mmx64.efi'));

  return withApp({ args: [saveRecipe(folder)], home }, async (app) => {
    await app.press('Secure Boot');
    await app.tick('Sign it for any PC');
    await app.choose('Take the shim from', 'A file or folder');
    await app.field('Shim').fill(shim);
    await app.sees(/Shim for 64-bit PC: Boots once the stick's key is enrolled/);
    await app.sees(/Microsoft.*20(11|23)/);
    await app.writeImage(image);
    await app.page.getByRole('alertdialog').getByRole('button', { name: 'Write' }).click();
    await app.reaches('This stick reads back correctly');
    expect(bootFileOf(image).equals(readFileSync(shim))).toBe(true);
    expect(existsSync(join(home, 'bootproof/secure-boot-key.pem'))).toBe(true);

    await app.press('How to enrol your key…');
    const pictures = app.page.getByRole('dialog').locator('img');
    await pictures.first().waitFor();
    const decoded = await pictures.evaluateAll((all: HTMLImageElement[]) =>
      Promise.all(all.map((img) => img.decode())),
    );
    expect(decoded.length).toBeGreaterThan(4);
  });
});
