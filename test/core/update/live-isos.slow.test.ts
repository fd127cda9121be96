import { expect, test } from 'vitest';
import { GiB } from '../../../core/base/sizes';
import { exportRecipe } from '../../../core/jobs/export';
import { liveIso } from '../../rigs/live-isos';
import { withMachine } from '../../rigs/machine';
import { scratch } from '../../rigs/scratch';
import { imageOf, update } from './sticks';

test('after one live ISO is removed and another added, the kept one and the new one each reach their own root', async () => {
  const folder = scratch();
  const live = (id: string) => ({ id, iso: liveIso('live-boot', id) });
  const image = await imageOf(folder, { timeout: 0, entries: [live('gone'), live('kept')] }, { size: 2 * GiB });
  const recipe = await exportRecipe({ path: image });
  const entries = [...recipe.entries.slice(1), live('added')];

  for (const id of ['kept', 'added']) {
    expect((await update(image, folder, { ...recipe, entries, default: id })).report.ok).toBe(true);
    const root = await withMachine({ disks: [image] }, (machine) => machine.waitFor(/Root of \w+ is up/, 900_000));
    expect(root).toBe(`Root of ${id} is up`);
  }
});
