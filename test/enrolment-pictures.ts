// Takes the pictures in assets/enrolment from shim's real key manager. Needs ImageMagick and a built command:
// npm run build && npx tsx test/enrolment-pictures.ts
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { CLI, ROOT, saveRecipe } from './rigs/cli';
import { debianShimFolder, enrol } from './rigs/key-manager';
import { withMachine } from './rigs/machine';
import { run } from './rigs/tools';

/** The part of OVMF's 1280 by 800 screen that holds the key manager's words. */
const CROP = '576x360+352+118';

async function main(folder: string) {
  const pictures = join(ROOT, 'assets/enrolment');
  mkdirSync(pictures, { recursive: true });
  const [stick, recipe] = [join(folder, 'stick.img'), saveRecipe(folder, { secureBoot: { shim: debianShimFolder() } })];
  // With a key for this run alone, not the user's own.
  run(process.execPath, [CLI, 'create', recipe, '--to', stick], { env: { XDG_CONFIG_HOME: folder } });
  await withMachine({ disks: [stick], firmware: 'ms' }, (machine) =>
    enrol(machine, 'BOOTPROOF', async (name) => {
      const screen = join(folder, 'screen.png');
      await machine.screenshot(screen);
      run('convert', [screen, '-crop', CROP, '+repage', '-strip', `PNG8:${join(pictures, name)}`]);
    }),
  );
}

const folder = mkdtempSync(join(tmpdir(), 'bootproof-pictures-'));
main(folder).finally(() => rmSync(folder, { recursive: true }));
