import type { Content, VolumeFile } from '../disk/content';
import type { FatTree } from '../formats/fat/layout';
import type { Family } from './families';

/** The id of the item that starts an ISO's own boot loader. No title makes an id with a dot. */
export const OWN_MENU_ITEM = 'own.menu';

/** Something that an ISO's own menu can start: a kernel or an EFI program. */
export interface IsoItem {
  /** Made of the title, and the same each time the ISO is read. */
  id: string;
  /** In the words of the ISO's menu. */
  title: string;
  /** For a menu that is shared with other systems: it names the ISO too, unless `title` does. */
  stickTitle: string;
  architecture: string;
  linux?: VolumeFile;
  efi?: VolumeFile;
  initrd: VolumeFile[];
  options: string;
}

/** An item of the menu that cannot be started from the stick. */
export interface LeftOutItem {
  id: string;
  title: string;
  linux?: string;
  efi?: string;
  initrd: string[];
  options: string;
  reason: string;
  /** A file that it names is not there, so no boot loader could start it. */
  lacksFile?: boolean;
}

/** The ISO's own boot loader, for a small FAT partition beside the ISO's. */
export interface OwnMenu {
  tree: FatTree;
  /** The path of the loader in the tree. */
  program: string;
  /** The configs that lead GRUB to the ISO in this partition. Their sizes do not depend on the GUID. */
  configs(isoGuid: string): VolumeFile[];
}

export interface LinuxIso {
  kind: 'linux';
  label: string;
  uuid?: string;
  /** That of the main item. */
  family?: Family;
  /** The main one comes first. An ISO that is only an EFI program has one item for each architecture. */
  items: IsoItem[];
  leftOut: LeftOutItem[];
  /** Set when the main item is `OWN_MENU_ITEM`. */
  ownMenu?: OwnMenu;
  /** It has a boot loader that could be the main item. */
  offersOwnMenu: boolean;
  /** It would boot from a stick of its own, written as it is. */
  isWorthFlashing: boolean;
  /** The paths in it that some family is known by, or would take it for its own medium by. */
  marks: string[];
  /** Linux must mount the ISO, which it cannot do on a drive with 4096-byte sectors. */
  needs512: boolean;
  /** A file of the ISO, or else of its El Torito EFI image. */
  find(path: string): Promise<Content | undefined>;
  /** The names in a folder, or undefined if there is no such folder. */
  list(path: string): Promise<string[] | undefined>;
}
