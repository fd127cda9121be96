import type { BootEntry } from '../formats/boot-config/model';
import { bindMenu, renderFurtherMenus } from '../plan/config';
import type { MadeFile } from '../plan/digest-lists';
import { draftContents } from '../plan/gather';
import { provisionalGuid } from '../plan/partitions';
import type { Installed } from './installed';
import { knownPartOf, withUsableSigning } from './recorded-recipe';

/** The entries that an update removes. */
export interface Dropped {
  /** These go before anything is added, which frees room. */
  first: BootEntry[];
  /** These stay until the new entries are there, so that the stick always has something to boot. */
  last: BootEntry[];
  /** The stick's further menus without `first`. */
  menus: MadeFile[];
}

/** Each architecture keeps an entry meanwhile, if it will have one after. */
export async function planDropped(
  installed: Installed,
  dropped: BootEntry[],
  wanted: readonly BootEntry[],
): Promise<Dropped> {
  const { entries } = installed.config;
  const lasting = entries.filter((entry) => !dropped.includes(entry));
  const last: BootEntry[] = [];
  for (const entry of dropped) {
    const isPeer = ({ architecture }: BootEntry): boolean => architecture === entry.architecture;
    const left = [...lasting, ...last];
    if (left.length === 0 || (wanted.some(isPeer) && !left.some(isPeer))) last.push(entry);
  }
  const first = dropped.filter((entry) => !last.includes(entry));
  if (first.length === 0 || !installed.record.menus) return { first, last, menus: [] };

  const meanwhile = entries.filter((entry) => !first.includes(entry));
  const menus = await oldMenusOf(meanwhile, installed);
  if (!menus) return { first: [], last: dropped, menus: [] };
  return { first, last, menus };
}

/** What the recorded recipe's plan has as further menus for these entries. Undefined if that cannot be told. */
async function oldMenusOf(entries: BootEntry[], installed: Installed): Promise<MadeFile[] | undefined> {
  const { stick, record, config, boot } = installed;
  const recorded = knownPartOf(record.recipe);
  // An update that was cut off may have gone on to menus that the recorded recipe knows nothing of.
  const isSwitched = record.menus?.some((path) => boot.listing(path)?.unfinished);
  if (!recorded || isSwitched) return undefined;

  const recipe = await withUsableSigning(recorded, installed);
  const contents = await draftContents({ recipe, baseDir: '.', name: 'the stick' }, { stick, preview: true });
  if (contents.problems.length > 0) return undefined;
  const whole = bindMenu(contents, provisionalGuid, stick.espPartition.guid);
  const planned = entries.filter(({ id }) => whole.entries.some((entry) => entry.id === id));
  return renderFurtherMenus(contents, { ...whole, entries: planned, settings: config.settings });
}
