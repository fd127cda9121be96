import type { Content } from '../disk/content';
import type { BootEntry, BootSettings } from '../formats/boot-config/model';
import type { FatTree } from '../formats/fat/layout';
import type { Problem } from '../recipe/problems';
import type { PartitionRecord, StickRecord } from '../stick/record';
import type { EspFile } from './esp-tree';

/** Everything that a recipe puts on a stick, whatever the stick's size. No file has been read whole yet. */
export interface StickContents {
  label: string;
  settings: BootSettings;
  /** In menu order. */
  entries: PlannedEntry[];
  /** The boot volume, but for the config, the record, the receipts and the lists of digests. */
  files: EspFile[];
  directories: string[];
  isos: IsoContents[];
  espSize?: number;
  data?: { label: string };
  withoutLoader?: StickRecord['withoutLoader'];
  /** ISOs whose publisher's digest is known. */
  downloads: Download[];
  /** What each ISO could boot, for an editor to choose from. */
  offers: IsoOffer[];
  /** The paths on this computer that the job reads. */
  sources: string[];
  /** Why this recipe cannot be written. Entries that have a problem hold only an id and a title. */
  problems: Problem[];
  warnings: Problem[];
}

export interface PlannedEntry {
  entry: BootEntry;
  /** Set when the entry must name its ISO's partition, whose GUID differs from stick to stick. */
  bind?: { iso: IsoContents; to(partitionGuid: string): BootEntry };
}

/** An ISO that has, or will get, a partition of its own. */
export type IsoContents = {
  /** Where the recipe names it. */
  key: string;
  record: Omit<PartitionRecord, 'guid'>;
  /** In an update: the partition that holds it already. */
  keptGuid?: string;
} & (
  | { kind: 'iso'; content: Content; needs512: boolean }
  /** The tree of a kept partition is empty. */
  | { kind: 'windows'; tree: FatTree; label: string }
);

export interface Download {
  key: string;
  content: Content;
  sha256: string;
  /** Who says so: the recipe, or a file beside the ISO. */
  from: string;
}

export interface IsoOffer {
  /** The entry that names the ISO, such as `entries[2]`. */
  key: string;
  name: string;
  kind: 'linux' | 'windows';
  size: number;
  /** The main one first, with titles as the stick would show them. */
  items: { id: string; title: string; options: string; architecture: string }[];
  leftOut: { title: string; reason: string }[];
  published?: Pick<Download, 'sha256' | 'from'>;
}
