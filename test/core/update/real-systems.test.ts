import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { MiB } from '../../../core/base/sizes';
import { exportRecipe } from '../../../core/jobs/export';
import { factsProgram } from '../../rigs/cli';
import { Guest } from '../../rigs/guest';
import { fsckFindings, volumeAt } from '../../rigs/judges';
import { withMachine } from '../../rigs/machine';
import { run, seededBytes } from '../../rigs/tools';
import { releases } from './scenarios';
import { imageOf, update } from './sticks';

test("updates a stick that Linux's driver has fragmented; Linux then reads it, and OVMF boots it", async () => {
  const folder = releases();
  writeFileSync(join(folder, 'large'), seededBytes(MiB));
  const image = await imageOf(folder, { timeout: 0, entries: [{ id: 'facts', efi: 'tool.efi' }] });

  const guest = await Guest.start();
  try {
    const mounted = async (script: string) => {
      const stick = await guest.plug(image);
      const output = await guest.run(`mount -t vfat ${stick.path}1 /mnt; cd /mnt\n${script}\ncd /; umount /mnt`);
      await stick.unplug();
      return output;
    };
    await mounted(`
      mkdir 'Mes données'
      for n in $(seq 100 399); do printf "%$((n * 3))s" $n > "Mes données/fichier numéro $n.txt"; done
      rm Mes*/*[02468].txt
      echo lower > readme.txt
      sed -i '1i # edited in Linux' loader/entries/facts.conf`);

    const exported = await exportRecipe({ path: image });
    const { report } = await update(image, folder, {
      ...exported,
      entries: [{ id: 'facts', efi: factsProgram(), options: 'after the update' }],
      files: [{ from: 'large', to: '/Mes données/un gros fichier' }],
    });
    expect([report.ok, fsckFindings(image)]).toEqual([true, []]);
    expect(
      run('mshowfat', ['-i', volumeAt(image), '::/Mes données/un gros fichier']).split('<').length,
    ).toBeGreaterThan(50);
    const seen = await mounted(
      'sha256sum --quiet -c bootproof/SHA256SUMS; ls Mes* | wc -l; cat readme.txt; head -1 loader/entries/*',
    );
    expect(seen).toBe('151\nlower\n# edited in Linux\n');
  } finally {
    await guest.stop();
  }
  await withMachine({ disks: [image] }, (machine) => machine.waitFor('after the update'));
});
