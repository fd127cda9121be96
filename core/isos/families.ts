import type { MenuMedium } from '../formats/menus/menu';
import { optionValue, wordsOf } from './options';

/** How an ISO's initrd finds its medium. Distributions that share the scripts share the family. */
export type Family =
  | 'live-boot'
  | 'casper'
  | 'anaconda'
  | 'kiwi-live'
  | 'dracut-live'
  | 'archiso'
  | 'debian-installer'
  | 'linuxrc'
  | 'alpine';

/** The families that scan the drives, and the path by which each knows a medium for its own. */
const SCANS_FOR: Partial<Record<Family, string>> = {
  'live-boot': '/live',
  casper: '/casper',
  'debian-installer': '/.disk/info',
  linuxrc: '/media.1',
  alpine: '/apks',
};

export async function attractedFamilies(medium: MenuMedium): Promise<Family[]> {
  const families: Family[] = [];
  for (const [family, path] of Object.entries(SCANS_FOR)) {
    if ((await medium.list(path)) || (await medium.find(path))) families.push(family as Family);
  }
  return families;
}

/** Goes by the command line and the place of the kernel, never by a name. */
export function familyOf(kernel: string, options: string, attracts: readonly Family[]): Family | undefined {
  const words = wordsOf(options);
  const has = (key: string): boolean => optionValue(words, key) !== undefined;
  const inSuseLayout = /^\/boot\/\w+\/(loader\/)?linux$/.test(kernel);

  if (optionValue(words, 'boot') === 'live') return 'live-boot';
  if (optionValue(words, 'boot') === 'casper' || kernel.startsWith('/casper/')) return 'casper';
  if (has('inst.stage2') || has('inst.repo')) return 'anaconda';
  if (optionValue(words, 'root')?.startsWith('live:')) {
    // Since 42 Fedora has openSUSE's layout, from the same build tool, but dracut's own module. `rhgb` is Red Hat's.
    return inSuseLayout && !words.includes('rhgb') ? 'kiwi-live' : 'dracut-live';
  }
  if (has('archisobasedir') || has('archisolabel')) return 'archiso';
  if (/^\/(install[\w.]*|d-i)\//.test(kernel) && attracts.includes('debian-installer')) return 'debian-installer';
  if (inSuseLayout) return 'linuxrc';
  return attracts.includes('alpine') ? 'alpine' : undefined;
}
