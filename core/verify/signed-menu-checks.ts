import { isDeepStrictEqual } from 'node:util';
import { ARCHITECTURES, type Architecture } from '../base/architecture';
import type { Check } from '../base/check';
import { FormatError } from '../base/errors';
import type { BootConfig } from '../formats/boot-config/model';
import type { Manifest } from '../formats/manifest';
import { contentsDigest, formatContentsDigest } from '../formats/signed-menu/contents-digest';
import { menuOf, type Route, type ShownMenu } from '../formats/signed-menu/model';
import { optionsDifference } from '../formats/signed-menu/options';
import { showsTitle } from '../formats/signed-menu/read-script';
import { readMenus } from '../secure-boot/signed-menu';
import { CONTENTS_DIGEST_PATH, chainedLoaderPath, SIGNED_MENU_PATH } from '../stick/paths';
import type { Stick } from '../stick/stick';
import { failOnDamage } from './findings';
import type { ReadBack } from './read-back-result';

const ID = 'signed-menu';
const ADVICE = 'Export the stick and update it with that recipe, which writes both menus again.';

const ITEM_FIELDS = {
  command: 'kind of program',
  path: 'program',
  words: 'options',
  initrd: 'initrd',
  devicetree: 'device tree',
  volume: 'volume',
} as const;

const SETTINGS = { default: 'default entry', timeout: 'timeout', editor: 'editor setting' } as const;

/** The signed menu offers just what the loader's config offers. */
export async function checkSignedMenu(stick: Stick, today: ReadBack): Promise<Check[]> {
  const { config, manifest } = today;
  if (!config || !manifest) {
    return [{ id: ID, status: 'skipped', message: 'The signed menu was not compared with the config.' }];
  }
  const compare = async (): Promise<Check[]> => {
    const menus = await readMenus(stick);
    const chained = ARCHITECTURES.filter((architecture) => manifest.has(chainedLoaderPath(architecture)));
    const difference = chained.map((each) => differenceOf(menus.get(each), config, each)).find(Boolean);
    if (difference) {
      const message = `The stick's two menus disagree: ${difference}.`;
      return [{ id: ID, status: 'fail', message, path: SIGNED_MENU_PATH, advice: ADVICE }];
    }
    today.contentsDigest = await readContentsDigest(stick, manifest);
    const message = "The signed menu has the same entries, options and settings as the loader's.";
    return [{ id: ID, status: 'pass', message }, ...optionWarnings([...menus.values()], config)];
  };
  return failOnDamage(ID, compare, SIGNED_MENU_PATH);
}

function differenceOf(found: ShownMenu | undefined, config: BootConfig, arch: Architecture): string | undefined {
  if (!found) return `the signed menu has nothing for ${arch}`;
  const routeOf = (id: string): Route => ({
    unified: found.items.find((item) => item.id === id)?.command === 'chainloader',
  });
  const wanted = menuOf(config, arch, routeOf);
  const idsOf = ({ items }: ShownMenu): string => items.map(({ id }) => `"${id}"`).join(', ') || 'nothing';
  if (idsOf(found) !== idsOf(wanted)) return `the loader's lists ${idsOf(wanted)}, and the signed menu ${idsOf(found)}`;

  for (const [index, item] of wanted.items.entries()) {
    const shown = found.items[index];
    if (!shown) return `the signed menu lacks "${item.id}"`;
    const what = showsTitle(shown, item.title) ? firstDifference(ITEM_FIELDS, item, shown) : 'title';
    if (what) return `they differ in the ${what} of "${item.id}"`;
  }
  const setting = firstDifference(SETTINGS, wanted, found);
  return setting && `they differ in the ${setting}`;
}

function firstDifference<T>(names: Partial<Record<keyof T, string>>, one: T, other: T): string | undefined {
  const key = (Object.keys(names) as (keyof T)[]).find((each) => !isDeepStrictEqual(one[each], other[each]));
  return key && names[key];
}

async function readContentsDigest(stick: Stick, manifest: Manifest): Promise<string> {
  const others = [...manifest].filter(([path]) => path !== CONTENTS_DIGEST_PATH);
  await stick.read(CONTENTS_DIGEST_PATH, (bytes) => {
    if (!bytes.equals(formatContentsDigest(others))) throw new FormatError('It was written for other contents.');
  });
  return contentsDigest(others);
}

function optionWarnings(menus: readonly ShownMenu[], { entries }: BootConfig): Check[] {
  const items = menus.flatMap((menu) => menu.items);
  return entries.flatMap((entry): Check[] => {
    const item = items.find(({ id }) => id === entry.id);
    const message = item && optionsDifference(item.command, entry);
    const advice = 'If the entry fails with Secure Boot on, reword its options, or turn Secure Boot off.';
    return message ? [{ id: `${ID}-options:${entry.id}`, status: 'warn', message, advice }] : [];
  });
}
