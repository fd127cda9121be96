import { expect, test } from 'vitest';
import { withMachine } from '../rigs/machine';
import { unifiedKernel } from './payloads';
import { newStick } from './sticks';

test('a unified kernel image starts with its own options', async () => {
  const options = 'console=ttyS0 quiet a="b c"';
  const image = newStick({ timeout: 0, entries: [{ id: 'uki', efi: unifiedKernel(options) }] });
  const line = await withMachine({ disks: [image] }, (machine) => machine.waitFor(/Booted on .*>/));
  expect(line).toBe(`Booted on 64-bit firmware with <${options}>`);
});
