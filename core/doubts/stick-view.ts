import type { WayOut } from '../base/ways-out';
import type { Content } from '../disk/content';
import type { BootEntry } from '../formats/boot-config/model';
import type { MenuMedium } from '../formats/menus/menu';
import type { LinuxIso } from '../isos/linux-iso';

/** A stick as the rules see it, whether it is only planned or has been read back. */
export interface StickView {
  /** In the order of the partition table, so the boot volume comes first. */
  volumes: VolumeView[];
  entries: readonly BootEntry[];
}

export interface VolumeView {
  /** Its partition's. */
  guid: string;
  name: string;
  /** As `stick.json` has it. */
  kind?: string;
  /** Its file system's. */
  label?: string;
  uuid?: string;
  /** Absent where the file system cannot be read here. */
  files?: Pick<MenuMedium, 'find' | 'list'>;
  iso?: LinuxIso;
  /** Why its ISO would be refused today. An earlier release took some that cannot start. */
  unfit?: string;
  /** The entries that came from its ISO, each with the ISO's id for it. */
  entries: readonly { id: string; item: string }[];
}

/** A reason to think that an entry will not boot, or will boot the wrong thing. */
export interface Doubt {
  code:
    | 'initrd'
    | 'no-root'
    | 'root-image'
    | 'unknown-volume'
    | 'unknown-family'
    | 'unfit'
    | 'clash'
    | 'own-menu'
    | 'answer-file';
  /** The id of the first entry that it is about. */
  entry: string;
  message: string;
  advice: string;
  /** Those of the advice that a front can take. */
  waysOut?: readonly WayOut[];
  /** The file on the stick that it is about. */
  path?: string;
}

/** What one rule has to say of one entry. */
export type Objection = Omit<Doubt, 'entry'>;

/** One entry, with what every rule needs to know of it. */
export interface EntryInView {
  stick: StickView;
  entry: BootEntry;
  /** What a sentence calls it. */
  name: string;
  /** A file of the volume that it starts from. */
  find(path: string): Promise<Content | undefined>;
  /** The partition of the ISO that it came from. */
  home?: VolumeView & { iso: LinuxIso };
  /** Set if it starts Linux: the kernel's path, in its ISO if it has one, and the options that the kernel gets. */
  linux?: { kernel: string; options: string };
  /** It starts the ISO's own boot loader, and `linux` is what that would start. */
  viaOwnMenu: boolean;
}
