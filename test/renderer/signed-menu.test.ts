import { join } from 'node:path';
import { expect, test } from 'vitest';
import { fileOnStick } from '../efi-payload/sticks';
import { withApp } from '../rigs/app';
import { debian, vendorIso } from '../rigs/pairs';
import { scratch } from '../rigs/scratch';

test('an ISO with a signed shim and GRUB gives a new stick the signed menu, and the forecast comes before writing', () => {
  const vendor = debian();
  const image = join(scratch(), 'stick.img');
  return withApp({ args: [vendorIso('debian', vendor)] }, async (app) => {
    await app.press('Add more systems or edit the menu');
    await app.sees('Starts with Secure Boot on.');
    await app.press('Secure Boot');
    await app.sees('GRUB for 64-bit PC: Boots');
    await app.tick('Leave it unsigned');
    await app.sees('debian: Refused');
    await app.tick('Boot on a stock PC, with nothing to enrol');
    await app.sees('debian: Boots');

    await app.writeImage(image);
    await app.sees('Boots on a stock PC, with Secure Boot on: "debian"');
    await app.page.getByRole('alertdialog').getByRole('button', { name: 'Write' }).click();
    await app.sees('The signed menu starts on a PC with Secure Boot on.');
    await app.sees('With Secure Boot off, its menu shows');
    expect(fileOnStick(image, '/EFI/BOOT/BOOTX64.EFI').equals(vendor.shim)).toBe(true);
  });
});
