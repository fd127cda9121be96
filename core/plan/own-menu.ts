import { Refusal } from '../base/errors';
import type { BootEntry } from '../formats/boot-config/model';
import type { IsoItem, OwnMenu } from '../isos/linux-iso';
import { needless } from '../recipe/problems';
import type { RecipeEntry } from '../recipe/schema';
import type { PlannedEntry } from './contents';
import type { ContentsDraft } from './draft';
import type { PlannedPartition } from './partitions';

const LABEL = 'ISO MENU';

/** Gives the ISO's boot loader a FAT partition, and the menu an entry that starts it there. */
export function ownMenuEntry(
  draft: ContentsDraft,
  { id, title, version, options }: RecipeEntry,
  { item, ownMenu, partition, key }: { item: IsoItem; ownMenu: OwnMenu; partition: PlannedPartition; key: string },
): PlannedEntry {
  const { name } = partition.record;
  // shim would take them for the name of the program to start.
  if (options) throw new Refusal(needless('options', `${name} starts through its own menu, which gives the options.`));

  const recorded = { id, item: item.id };
  const loaderPartition: PlannedPartition = {
    key: `${key}.ownMenu`,
    record: { kind: 'own-menu', name: `Menu of ${name}`, entries: [recorded] },
    body: {
      form: 'files',
      label: LABEL,
      tree: ownMenu.tree,
      generated: (guidOf) => ownMenu.configs(guidOf(partition)),
    },
  };
  draft.partitions.push(loaderPartition);
  partition.record.entries.push(recorded);

  const { architecture, stickTitle } = item;
  const entry: BootEntry = { id, title: title ?? stickTitle, version, efi: ownMenu.program, initrd: [], architecture };
  return { entry, bind: (guidOf) => ({ ...entry, volume: guidOf(loaderPartition) }) };
}
