import { FormatError } from '../base/errors';
import type { Menu } from '../formats/menus/menu';
import { type BootProgram, bootProgramsOf, loneOfferOf, neededFile, readsIso } from './boot-programs';
import { type DiscFiles, efiImageFilesOf, isoFilesOf, mergeFiles } from './disc-files';
import { type EfiDisc, efiDiscOf } from './efi-disc';
import { familyOf, marksOf, traitsOf } from './families';
import { type IsoItem, type LeftOutItem, type LinuxIso, OWN_MENU_ITEM } from './linux-iso';
import type { IsoMedium } from './medium';
import { type Offer, offerOf } from './menu-items';
import { menusOf } from './menus';
import { wordsOf } from './options';
import { ownMenuOf } from './own-menu';
import { WINDOWS_LOADER } from './programs';
import { systemName } from './titles';
import { type IsoWayOut, UnfitIso } from './unfit';
import type { WindowsIso } from './windows';

interface Alternatives {
  ownMenu: boolean;
  canFlash: boolean;
  /** The disc's files as UDF has them, if it is UDF too. */
  udf?: DiscFiles;
}

/** The offer of the first menu with something to start. Failing that, what the first of any worth left out. */
type MenuReading = Offer & { fault?: string };

/**
 * Of these, the first that will work: the items of the ISO's menu, started from ours; its boot program alone;
 * its own boot loader beside it; its files, on a FAT partition.
 */
export async function wayToBoot(
  medium: IsoMedium,
  { ownMenu, canFlash, udf }: Alternatives,
): Promise<LinuxIso | WindowsIso | EfiDisc> {
  const menu = await readMenus(medium);
  const marks = await marksOf(medium);
  const unfit = (why: string, ...more: IsoWayOut[]): UnfitIso => {
    const waysOut: IsoWayOut[] = canFlash ? ['flash', ...more] : more;
    return new UnfitIso(`${medium.name} cannot go into the boot menu. ${why}`, waysOut, menu.leftOut);
  };

  const [main] = menu.items;
  const firstLeftOut = menu.leftOut.find(({ linux }) => linux) ?? menu.leftOut[0];
  const kernel = main?.linux?.path ?? firstLeftOut?.linux ?? '';
  const family = familyOf(kernel, (main ?? firstLeftOut)?.options ?? '', marks);
  const { obstacle, harmful } = traitsOf(family);
  if (obstacle) {
    menu.leftOut.unshift(...menu.items.map((item) => asLeftOut(item, obstacle)));
    throw unfit(obstacle);
  }

  // An ISO with a menu that can be read can do without a sound boot program.
  const programs = await bootProgramsOf(medium).catch((error) => {
    if (main && error instanceof FormatError) return error.message;
    throw error;
  });
  const boot = typeof programs === 'string' ? undefined : programs[0];
  const offersOwnMenu = boot?.program.kind === 'application' && !harmful;

  const linuxIso = ({ items, leftOut, hasSystem }: Offer): LinuxIso => ({
    kind: 'linux',
    label: medium.label,
    uuid: medium.uuid,
    family: main?.linux && family,
    items: items.map((item) => withoutHarm(item, marks)),
    leftOut,
    marks,
    needs512: hasSystem,
    offersOwnMenu: offersOwnMenu && (main !== undefined || items[0]?.id === OWN_MENU_ITEM),
    isWorthFlashing: canFlash,
    find: medium.find,
    list: medium.list,
  });
  const throughLoader = async (loader: BootProgram): Promise<LinuxIso> => {
    const items = [await ownMenuItem(medium, loader), ...menu.items];
    const iso = linuxIso({ items, leftOut: menu.leftOut, hasSystem: true });
    return { ...iso, ownMenu: await ownMenuOf(medium, loader) };
  };

  if (ownMenu && main && !offersOwnMenu) {
    const why = harmful
      ? 'Its own menu would have it take the whole stick for its own, and repartition it.'
      : 'It has no boot loader for UEFI.';
    throw new UnfitIso(`${medium.name} cannot start through its own menu. ${why}`, ['stick-menu']);
  }
  if (main) return ownMenu && boot ? throughLoader(boot) : linuxIso(menu);

  const noItem = firstLeftOut
    ? `Its menu item "${firstLeftOut.title}" cannot be started. ${firstLeftOut.reason}`
    : menu.fault;
  if (typeof programs === 'string') throw unfit(noItem ?? programs);
  if (!boot) throw unfit(noItem ?? 'It has no menu with a Linux kernel in it, and no boot program for UEFI.');

  const { bootLoader } = boot.program;
  const isLoader = bootLoader !== undefined && bootLoader !== WINDOWS_LOADER;
  // Any other program is started as it is anyway, and would miss its files beside an ISO that it cannot read.
  if (ownMenu && offersOwnMenu && (isLoader || (readsIso(boot) && !bootLoader))) return throughLoader(boot);

  const needed = await neededFile(medium, boot);
  if (isLoader) {
    if (!needed) throw unfit(`It boots through ${bootLoader}, and holds nothing for that to start.`);
    if (noItem && (harmful || firstLeftOut?.lacksFile)) throw offersOwnMenu ? unfit(noItem, 'own-menu') : unfit(noItem);
    return throughLoader(boot);
  }
  if (!needed && !bootLoader) return linuxIso(await loneOfferOf(medium, programs));

  // The BSDs go on to mount the disc itself. ESXi's loader reads discs too, but lies among its files to be copied.
  const isAmongFiles = (await medium.volume.find(boot.path)) !== undefined;
  if (readsIso(boot) && !bootLoader && (canFlash || !isAmongFiles)) {
    if (!canFlash) return throughLoader(boot);
    throw unfit(`Its boot program reads ${needed} from the disc, and may not find it in a partition.`, 'own-menu');
  }
  const trees = [udf ?? (await isoFilesOf(medium)), await efiImageFilesOf(medium)];
  const files = mergeFiles(...(isAmongFiles ? trees : trees.reverse()));
  return efiDiscOf({ ...files, label: medium.label }, { name: medium.name, title: await systemName(medium) });
}

async function readMenus(medium: IsoMedium): Promise<MenuReading> {
  const reading: MenuReading = { items: [], leftOut: [], hasSystem: false };
  for await (const { items, fault } of withFaults(menusOf(medium))) {
    const offer = await offerOf(medium, items);
    if (offer.items.length > 0) return offer;
    if (reading.leftOut.length === 0) reading.leftOut = offer.leftOut;
    reading.fault ??= fault;
  }
  return reading;
}

/** A menu that passes our limits may be within those of its own boot loader. */
async function* withFaults(menus: AsyncIterable<Menu>): AsyncGenerator<Menu> {
  try {
    yield* menus;
  } catch (error) {
    if (!(error instanceof FormatError)) throw error;
    yield { items: [], fault: error.message };
  }
}

function asLeftOut({ id, title, linux, efi, initrd, options }: IsoItem, reason: string): LeftOutItem {
  return { id, title, linux: linux?.path, efi: efi?.path, initrd: initrd.map(({ path }) => path), options, reason };
}

function withoutHarm(item: IsoItem, marks: readonly string[]): IsoItem {
  const { harmful } = traitsOf(item.linux && familyOf(item.linux.path, item.options, marks));
  if (!harmful) return item;
  const words = wordsOf(item.options).filter((word) => !harmful.test(word));
  return { ...item, options: words.join(' ') };
}

async function ownMenuItem(medium: IsoMedium, { path, content, program }: BootProgram): Promise<IsoItem> {
  return {
    id: OWN_MENU_ITEM,
    title: 'Its own boot menu',
    stickTitle: await systemName(medium),
    architecture: program.architecture,
    efi: { path, content },
    initrd: [],
    options: '',
  };
}
