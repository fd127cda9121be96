// The parts of the `fatfs` package that are used here. It ships no types.
declare module 'fatfs/vol.js' {
  type Done<T> = (error?: unknown, value?: T) => void;

  export interface Chain {
    sectorSize: number;
    cacheAdvice: string;
    readSectors(index: number, into: Buffer, done: Done<Buffer>): void;
  }

  interface Driver {
    sectorSize: number;
    numSectors: number;
    readSectors(index: number, into: Buffer, done: Done<never>): void;
  }

  export interface Volume {
    rootDirectoryChain: Chain;
    chainForCluster(cluster: number): Chain;
  }

  export function init(driver: Driver, options: { ro: true }, bootSector: Buffer): Volume;
}

declare module 'fatfs/dir.js' {
  import type { Chain } from 'fatfs/vol.js';

  export interface Entry {
    _name: string;
    _full(): { Attr: { directory: boolean }; _size: number; _firstCluster: number };
  }

  export function iterator(
    chain: Pick<Chain, 'sectorSize' | 'readSectors'>,
  ): (done: (error?: unknown, entry?: Entry | null) => void) => void;
}
