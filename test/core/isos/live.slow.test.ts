import { expect, test } from 'vitest';
import { makeStick } from '../../rigs/cli';
import { liveIso } from '../../rigs/live-isos';
import { scratch } from '../../rigs/scratch';
import { bootThroughMenu, expectPartitionsToHold, ipxe, memtest } from './booting';

const ROOT_IS_UP = /Root of .* is up, from \S*\.\s/;

const live = (kind: 'live-boot' | 'dracut', id: string) => ({ id, iso: liveIso(kind, id) });
const rootOf = async (image: string, place: number) => (await bootThroughMenu(image, place, ROOT_IS_UP)).trim();

test('two live-boot ISOs, two dracut ones with one label, iPXE and Memtest86+ each boot their own system', async () => {
  const systems = [
    live('live-boot', 'alpha'),
    live('live-boot', 'beta'),
    live('dracut', 'gamma'),
    live('dracut', 'delta'),
  ];
  const entries = [...systems, ipxe, memtest];
  const image = makeStick(scratch(), { timeout: 'never', entries });
  expectPartitionsToHold(
    image,
    entries.map(({ iso }) => iso),
  );

  for (const [place, { id }] of systems.entries()) {
    expect(await rootOf(image, place)).toBe(`Root of ${id} is up, from /dev/sda${place + 2}.`);
  }
  await bootThroughMenu(image, 4, /iPXE initialising devices/);
  await bootThroughMenu(image, 5, /Memtest86\+ v\d/);
});
