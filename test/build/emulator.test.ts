import { join } from 'node:path';
import { expect, test } from 'vitest';
import { requireEmulator } from '../../build/emulator/emulator';
import { bundledFolder } from '../../core/emulator/bundled';
import { scratch } from '../rigs/scratch';

// The emulator is built and run in test/cli/windows-emulator.slow.test.ts.

test('a Windows package is refused without its emulator, with the way to make that', () => {
  expect(() => requireEmulator(join(scratch(), 'emulator'))).toThrow(
    /needs its emulator.*"npm run emulator" on Debian/,
  );
});

test('a Windows package is refused if the emulator comes without its licences and sources', () => {
  const folder = scratch({ 'qemu-system-x86_64.exe': 'MZ' });
  expect(() => requireEmulator(folder)).toThrow(/lacks .*licences\/GPL-2\.txt.*the source of qemu/);
});

test('the emulator is looked for beside the archive of a package, and in out/ of a checkout', () => {
  expect(bundledFolder('/app/resources/app.asar')).toBe('/app/resources/emulator');
  expect(bundledFolder('/checkout')).toBe('/checkout/out/emulator');
});
