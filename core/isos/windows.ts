import type { FatTree } from '../formats/fat/layout';

export interface WindowsIso {
  kind: 'windows';
  /** The disc's own label, cut down to what FAT allows. */
  label: string;
  title: string;
  /** Every file of the disc. An install image that FAT32 cannot hold is already split. */
  tree: FatTree;
  /** The disc's own boot manager for each architecture. */
  bootFiles: { architecture: string; path: string }[];
}
