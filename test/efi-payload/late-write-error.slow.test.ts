import { expect, test } from 'vitest';
import { partitionsOf } from '../rigs/judges';
import { withMachine } from '../rigs/machine';
import { newStick, open, receiptsOn, refusingWrites, SHOWN } from './sticks';

test('when the write that notes a start fails, the program still starts and knows its volume', async () => {
  const image = newStick();
  await withMachine({ disks: [image] }, (machine) => machine.waitFor(SHOWN.menu));
  await withMachine({ disks: [refusingWrites(image)] }, async (machine) => {
    expect(await open(machine, [], 'menu')).not.toContain('No receipt');
    expect(await open(machine, 'enter', 'facts')).toContain(`Partition ${partitionsOf(image)[0].guid}`);
    expect(await open(machine, ' ', 'menu')).toContain('No receipt');
  });
  expect(receiptsOn(image)).toMatchObject([{ stage: 'config-read' }]);
});
