import { type Entry, iterator } from 'fatfs/dir.js';
import { type Chain, init, type Volume } from 'fatfs/vol.js';
import { FormatError } from '../../base/errors';
import { MiB, roundUp } from '../../base/sizes';
import { type ByteSource, checkRange, readBytes } from '../../disk/disk';
import { geometryOf } from './geometry';
import { bootSector, MAX_DIRECTORY_SLOTS, SLOT_BYTES } from './structures';

// `fatfs` finds the regions, decodes the FAT and the names, and follows the chains. Its `fs` face is
// not used, because that walks a looping folder for ever and throws where no caller can catch.

const MAX_TOTAL_BYTES = 64 * MiB;

type EntryLookup = (name: string) => Promise<Entry | undefined>;

/** Reads files with a reader that is not ours. A file that it cannot find or read is left out. */
export async function readThroughFatfs(
  source: ByteSource,
  sectorSize: number,
  paths: readonly string[],
): Promise<Map<string, Buffer>> {
  let driveFailure: unknown;
  let abandon: (error: unknown) => void = () => {};

  /** One call into `fatfs`. It also fails if one of the callbacks on its way throws. */
  const call = <T>(start: (done: (error?: unknown, value?: T | null) => void) => void): Promise<T | undefined> =>
    new Promise((resolve, reject) => {
      abandon = reject;
      start((error, value) => (error ? reject(error) : resolve(value ?? undefined)));
    });
  const later = (callback: () => void): void => void Promise.resolve().then(callback).catch(abandon);

  const readSectors = async (index: number, into: Buffer, done: (error?: unknown) => void): Promise<void> => {
    try {
      checkRange(source, index * sectorSize, into.length);
      await source.read(into, index * sectorSize);
      later(() => done());
    } catch (error) {
      if (!(error instanceof FormatError)) driveFailure = error;
      later(() => done(error));
    }
  };

  const lookupIn = (chain: Chain): EntryLookup => {
    chain.cacheAdvice = 'NOREUSE';
    const next = iterator({
      sectorSize,
      readSectors(index, into, done) {
        if (index * sectorSize >= MAX_DIRECTORY_SLOTS * SLOT_BYTES) later(() => done());
        else chain.readSectors(index, into, (error, sector) => later(() => done(error, sector)));
      },
    });
    const seen = new Map<string, Entry>();
    return async (name) => {
      while (!seen.has(name)) {
        const entry = await call<Entry>(next);
        if (!entry) break;
        if (!seen.has(entry._name.toUpperCase())) seen.set(entry._name.toUpperCase(), entry);
      }
      return seen.get(name);
    };
  };

  const boot = await readBytes(source, 0, sectorSize);
  geometryOf(bootSector.read(boot)); // `fatfs` would divide by any zero in it.
  let volume: Volume;
  try {
    // With a true count of sectors it throws at a stray cluster, where we would rather fail the read.
    volume = init({ sectorSize, numSectors: Number.POSITIVE_INFINITY, readSectors }, { ro: true }, boot);
  } catch {
    return new Map();
  }

  const root = lookupIn(volume.rootDirectoryChain);
  const folders = new Map<Entry, EntryLookup>();
  let allowance = MAX_TOTAL_BYTES;
  const readFile = async (path: string): Promise<Buffer | undefined> => {
    let lookup: EntryLookup | undefined = root;
    let entry: Entry | undefined;
    for (const name of path.toUpperCase().split('/').slice(1)) {
      entry = await lookup?.(name);
      if (!entry) return undefined;
      const { Attr, _firstCluster } = entry._full();
      if (Attr.directory && !folders.has(entry)) folders.set(entry, lookupIn(volume.chainForCluster(_firstCluster)));
      lookup = folders.get(entry);
    }
    const file = entry?._full();
    if (!file || file.Attr.directory || file._size > allowance) return undefined;
    allowance -= file._size;
    const sectors = Buffer.alloc(roundUp(file._size, sectorSize));
    if (sectors.length === 0) return sectors;
    const chain = volume.chainForCluster(file._firstCluster);
    chain.cacheAdvice = 'NOREUSE';
    return (await call<Buffer>((done) => chain.readSectors(0, sectors, done)))?.subarray(0, file._size);
  };

  const files = new Map<string, Buffer>();
  for (const path of paths) {
    const bytes = await readFile(path).catch(() => undefined);
    if (driveFailure) throw driveFailure;
    if (bytes) files.set(path, bytes);
  }
  return files;
}
