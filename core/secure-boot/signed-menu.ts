import type { Architecture } from '../base/architecture';
import { FormatError } from '../base/errors';
import { MiB } from '../base/sizes';
import { readContent } from '../disk/content';
import type { ShownMenu } from '../formats/signed-menu/model';
import { readScript } from '../formats/signed-menu/read-script';
import { BOOT_FOLDER, SIGNED_MENU_PATH } from '../stick/paths';
import { readPair } from './find-pair';
import { placeOnVolume } from './find-shim';
import type { Pair } from './pair';
import type { FileFinder } from './stick-files';

/** More than the largest config that the loader takes would need. */
const MAX_SCRIPT_BYTES = 32 * MiB;

/** A stick's signed menu, as machines of one architecture meet it. A pair that is not whole is left out. */
export interface SignedSection extends ShownMenu {
  front?: Pair;
  /** By folder. */
  further: Map<string, Pair>;
}

/** The script and the pairs of a stick that has a signed menu. Throws `FormatError` for a script that is no script. */
export async function readSignedMenu(stick: FileFinder): Promise<Map<Architecture, SignedSection>> {
  const sections = new Map<Architecture, SignedSection>();
  for (const [architecture, menu] of await readMenus(stick)) {
    const pairIn = (folder: string): Promise<Pair | undefined> =>
      readPair(placeOnVolume(folder, stick, folder), architecture);
    const further = new Map<string, Pair>();
    for (const folder of menu.items.flatMap(({ via }) => via ?? [])) {
      const pair = await pairIn(folder);
      if (pair) further.set(folder, pair);
    }
    sections.set(architecture, { ...menu, front: await pairIn(BOOT_FOLDER), further });
  }
  return sections;
}

/** Of any stick: one without a sound signed menu has none. */
export async function furtherFoldersOn(stick: FileFinder): Promise<string[]> {
  try {
    const menus = [...(await readMenus(stick)).values()];
    return menus.flatMap(({ items }) => items.flatMap(({ via }) => via ?? []));
  } catch (error) {
    if (error instanceof FormatError) return [];
    throw error;
  }
}

export async function readMenus(stick: FileFinder): Promise<Map<Architecture, ShownMenu>> {
  const content = await stick.find(SIGNED_MENU_PATH);
  if (!content) throw new FormatError(`${SIGNED_MENU_PATH} is missing.`);
  if (content.size > MAX_SCRIPT_BYTES) throw new FormatError(`${SIGNED_MENU_PATH} is too long.`);
  return readScript((await readContent(content)).toString());
}
