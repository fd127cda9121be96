import type { BootEntry, BootSettings } from '../formats/boot-config/model';
import type { IsoDownload } from '../isos/download/iso-download';
import type { Problem } from '../recipe/problems';
import type { Recipe } from '../recipe/schema';
import type { StickRecord } from '../stick/record';
import type { MadeFile } from './digest-lists';
import type { EspFile } from './esp-tree';
import type { GuidOf, PlannedPartition } from './partitions';

/** Everything that a recipe puts on a stick, whatever the stick's size. No file has been read whole yet. */
export interface StickContents {
  /** What was planned: the recipe, with its options carried over to the ISOs that it names. */
  recipe: Recipe;
  label: string;
  settings: BootSettings;
  /** In menu order. */
  entries: PlannedEntry[];
  /** The boot volume, but for the menus, the record and the lists of digests. */
  files: EspFile[];
  directories: string[];
  /** Those after the boot volume, in the order that a new stick gives them. */
  partitions: PlannedPartition[];
  furtherMenus: FurtherMenu[];
  espSize?: number;
  withoutLoader?: StickRecord['withoutLoader'];
  /** The ISOs that come from files. */
  downloads: PlannedDownload[];
  /** What each ISO could boot, for an editor to choose from. */
  offers: IsoOffer[];
  /** The paths on this computer that the job reads. */
  sources: string[];
  /** Saves the user's own key, if it is new. To be called after the last question, before the first write. */
  saveKey?(): Promise<void>;
  /** Why this recipe cannot be written. Entries that have a problem hold only an id and a title. */
  problems: Problem[];
  warnings: Problem[];
}

export interface PlannedEntry {
  entry: BootEntry;
  /** The entry as a stick has it, if it must name a partition. */
  bind?(guidOf: GuidOf): BootEntry;
}

/** The menu of one stick. */
export interface BoundMenu {
  entries: BootEntry[];
  settings: BootSettings;
  guidOf: GuidOf;
  /** The GUID of the boot volume's partition. */
  bootGuid: string;
}

/**
 * Writes the menu for a boot manager other than our loader. An update also calls it for the menus that
 * the stick has on its way, with fewer entries or with other paths for their files.
 */
export type FurtherMenu = (menu: BoundMenu) => MadeFile[];

export interface IsoOffer {
  /** The entry that names the ISO, such as `entries[2]`. */
  key: string;
  name: string;
  kind: 'linux' | 'windows' | 'efi';
  size: number;
  /** The main one first, with titles as the stick would show them. */
  items: { id: string; title: string; options: string; architecture: string }[];
  leftOut: { title: string; reason: string }[];
  /** Whether it starts through its own boot loader: as the recipe chooses, because nothing else works, or never. */
  ownMenu: 'optional' | 'needed' | 'none';
  /** It would boot from a stick of its own, written as it is. */
  isWorthFlashing: boolean;
  /** It is a live system for which persistence is offered. */
  canPersist: boolean;
  /** The path of a Windows ISO's own answer file. It then takes no options. */
  answerFile?: string;
  /** What its download will be checked against, or why it will not be. */
  checksum?: string;
}

/** An ISO that a recipe takes from a file. */
export interface PlannedDownload extends IsoDownload {
  key: string;
  /** That of `content` once the download is checked, where that follows from what is published. */
  sha256?: string;
}
