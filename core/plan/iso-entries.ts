import { posix } from 'node:path';
import { Refusal } from '../base/errors';
import { coded } from '../base/finding';
import { worded } from '../base/wording';
import type { VolumeFile } from '../disk/content';
import type { BootEntry } from '../formats/boot-config/model';
import type { IsoItem, LinuxIso } from '../isos/analyse';
import type { EfiDisc } from '../isos/efi-disc';
import { familyOf, traitsOf } from '../isos/families';
import { pinMedium } from '../isos/pinning';
import type { WindowsIso } from '../isos/windows';
import { needless } from '../recipe/problems';
import { idOfIsoItem } from '../recipe/rules';
import type { Recipe, RecipeEntry } from '../recipe/schema';
import { suggest } from '../recipe/shape';
import type { PlannedEntry } from './contents';
import type { ContentsDraft } from './draft';
import type { OpenedIso } from './open-iso';
import { ownMenuEntry } from './own-menu';
import type { GuidOf, PlannedPartition } from './partitions';
import type { Payloads } from './payloads';
import type { Source } from './sources';

/** One entry for each architecture that the disc has a boot file for. A machine shows only its own. */
export function discEntries(
  entry: RecipeEntry,
  iso: WindowsIso | EfiDisc,
  partition: PlannedPartition,
): PlannedEntry[] {
  const what = iso.kind === 'windows' ? 'A Windows ISO' : 'A disc of EFI files';
  if (entry.menu?.length) throw new Refusal(needless('menu', `${what} has no menu of its own.`));
  return iso.bootFiles.map(({ architecture, path }, index) => {
    const id = index === 0 ? entry.id : idOfIsoItem(entry.id, architecture);
    const { title = iso.title, version, options } = entry;
    const planned: BootEntry = { id, title, version, efi: path, initrd: [], options, architecture };
    partition.record.entries.push({ id, item: architecture });
    return { entry: planned, bind: (guidOf: GuidOf) => ({ ...planned, volume: guidOf(partition) }) };
  });
}

/**
 * The ISOs' partitions in the order of the recipe, except that an installer which takes the first partition
 * that looks like its own gets in front of the others.
 */
export function partitionsInOrder(recipe: Recipe, opened: readonly (OpenedIso | undefined)[]): PlannedPartition[] {
  const ranked = recipe.entries.flatMap((entry, index) => {
    const found = opened[index];
    if (!found) return [];
    const { iso, partition } = found;
    const isFirst = iso.kind === 'linux' && takesFirstPartition(entry, iso);
    return [{ partition, isFirst }];
  });
  return ranked.sort((a, b) => Number(b.isFirst) - Number(a.isFirst)).map(({ partition }) => partition);
}

function takesFirstPartition(entry: RecipeEntry, iso: LinuxIso): boolean {
  return chosenItems(entry, iso).some(({ linux, options }) => {
    if (!linux) return false;
    const family = familyOf(linux.path, options, iso.marks);
    return traitsOf(family).takesFirst;
  });
}

/** The items that an entry has its ISO start, with the options that they get. */
function chosenItems({ options, menu = [] }: RecipeEntry, { items, ownMenu }: LinuxIso): IsoItem[] {
  const main = { item: items[ownMenu ? 1 : 0]?.id, options };
  return [main, ...menu].flatMap((choice) => {
    const item = items.find(({ id }) => id === choice.item);
    return item ? [{ ...item, options: choice.options ?? item.options }] : [];
  });
}

/** The ISO's main item under the recipe's id, then the items that the recipe ticks. */
export async function linuxEntries(
  draft: ContentsDraft,
  payloads: Payloads,
  entry: RecipeEntry & { sign: boolean },
  { iso, partition, key, all }: { iso: LinuxIso; partition: PlannedPartition; key: string; all: readonly LinuxIso[] },
): Promise<PlannedEntry[]> {
  const sourceOf = ({ path, content }: VolumeFile): Source => ({
    content,
    name: posix.basename(path),
    identity: key + path,
  });

  const plan = async (
    id: string,
    item: IsoItem,
    edits: Pick<RecipeEntry, 'title' | 'options' | 'version'>,
  ): Promise<PlannedEntry> => {
    const program = item.linux ?? item.efi;
    if (!program) throw new Error(`The item "${item.id}" starts nothing.`);
    const { path, architecture } = await payloads.program(entry.id, sourceOf(program), entry);
    const programKey = item.linux ? 'linux' : 'efi';
    const options = edits.options ?? item.options;
    const planned: BootEntry = {
      id,
      title: edits.title ?? item.stickTitle,
      version: edits.version,
      [programKey]: path,
      initrd: item.initrd.map((initrd) => payloads.data(entry.id, sourceOf(initrd))),
      options,
      architecture,
    };
    partition.record.entries.push({ id, item: item.id });
    if (!item.linux) return { entry: planned };
    return {
      entry: planned,
      bind: (guidOf) => ({ ...planned, options: pinMedium(iso, options, guidOf(partition), all) }),
    };
  };

  const { ownMenu } = iso;
  const [main, ...further] = iso.items;
  if (!main) throw new Error('An ISO without items has no entries.');
  const offered = ownMenu ? further : iso.items;
  const planned: PlannedEntry[] = [];
  if (ownMenu) planned.push(ownMenuEntry(draft, entry, { item: main, ownMenu, partition, key }));
  else planned.push(await plan(entry.id, main, entry));

  for (const [index, choice] of (entry.menu ?? []).entries()) {
    await draft.at(`${key}.menu[${index}].item`, async () => {
      const ids = offered.map(({ id }) => id);
      const item = offered[ids.indexOf(choice.item)];
      if (!item) {
        const hint =
          suggest(choice.item, ids) || worded(' `bootproof inspect` lists the items of an ISO.', ' Untick it.');
        throw new Refusal(
          coded('no-such-item', `The ISO's menu has no item "${choice.item}".${hint}`, { item: choice.item }),
        );
      }
      planned.push(await plan(idOfIsoItem(entry.id, item.id), item, choice));
    });
  }
  return planned;
}
