import { copyFileSync, cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { bootproofJson, saveRecipe } from '../../rigs/cli';
import { debianFile } from '../../rigs/debian';
import { volumeAt } from '../../rigs/judges';
import { debianShimFolder } from '../../rigs/key-manager';
import { scratch } from '../../rigs/scratch';
import { SNAKEOIL } from '../../rigs/secure-boot';
import { run } from '../../rigs/tools';

/** A user with a new profile and one stick, who knows the snakeoil passphrase. */
export function newUser(passphrase = SNAKEOIL.passphrase) {
  const folder = scratch();
  const stick = join(folder, 'stick.img');
  const env = { XDG_CONFIG_HOME: join(folder, 'profile'), BOOTPROOF_PASSPHRASE: passphrase };
  return {
    folder,
    stick,
    ownKey: join(folder, 'profile/bootproof/secure-boot-key.pem'),
    create: (recipe: object) => bootproofJson(['create', saveRecipe(folder, recipe), '--to', stick, '--yes'], { env }),
    update: (recipe: object) => bootproofJson(['update', saveRecipe(folder, recipe), '--on', stick, '--yes'], { env }),
    verify: (...flags: string[]) => bootproofJson(['verify', stick, ...flags], { env }),
    boot: (...flags: string[]) =>
      bootproofJson(['verify', stick, '--boot', '--screenshot', join(folder, 'screen.png'), ...flags], { env }),
    /** A file of the stick, as mtools reads it. */
    read(path: string) {
      run('mcopy', ['-n', '-i', volumeAt(stick), `::${path}`, join(folder, 'copy')]);
      return readFileSync(join(folder, 'copy'));
    },
  };
}

export const outcomesOf = (report: { secureBoot: { id: string; outcome: string }[] }) =>
  Object.fromEntries(report.secureBoot.map(({ id, outcome }) => [id, outcome]));

/** A folder with Debian's shim and key manager, the shim less one of Microsoft's two signatures. */
export function shimSignedOnlyUnder(year: 2011 | 2023) {
  const folder = scratch();
  cpSync(debianShimFolder(), folder, { recursive: true });
  const shim = join(folder, 'shimx64.efi.signed');
  run('sbattach', ['--signum', year === 2011 ? '1' : '2', '--detach', join(folder, 'kept'), shim]);
  copyFileSync(debianFile('shim-unsigned', 'usr/lib/shim/shimx64.efi'), shim);
  run('sbattach', ['--attach', join(folder, 'kept'), shim]);
  return folder;
}
