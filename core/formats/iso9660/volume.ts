import { FormatError } from '../../base/errors';
import { formatSize, MiB } from '../../base/sizes';
import { type ByteSource, type Range, readBytes } from '../../disk/disk';
import { type Descriptors, uuidOf } from './descriptors';
import { type IsoEntry, type NameSet, namingOf, rangeOf, readDirectory } from './directory';
import type { ReadArea } from './rock-ridge';

/** For all the directories that one volume is asked about. A folder of 10,000 packages takes about 2 MiB. */
const MAX_DIRECTORY_BYTES = 8 * MiB;
/** What a read counts for at least, so that a great many tiny ones are bounded too. */
const LEAST_READ_BYTES = 128;
const MAX_LINKS = 16;
const MAX_DEPTH = 64;
/** For all look-ups together, since links can make each one long. */
const MAX_PATH_NAMES = 500_000;

/** Directories are read as paths lead through them, so a huge ISO opens as fast as a small one. */
export interface IsoVolume {
  label: string;
  uuid?: string;
  /** Follows symbolic links. A name that is not there as spelt is matched without regard to case. */
  find(path: string): Promise<IsoEntry | undefined>;
  /** Empty when the path is no directory. */
  list(path: string): Promise<IsoEntry[]>;
}

interface IsoListing {
  entries: IsoEntry[];
  byName: Map<string, IsoEntry>;
}

/** Takes Rock Ridge's names, else Joliet's, else the plain ones, as Linux and GRUB do. */
export async function openIso9660(source: ByteSource, { primary, joliet }: Descriptors): Promise<IsoVolume> {
  const read = boundedReader(source);
  const own = await namingOf(rangeOf(primary.rootDirectoryRecord), read);
  const [descriptor, naming]: [typeof primary, NameSet] =
    own.kind === 'plain' && joliet ? [joliet, { kind: 'joliet' }] : [primary, own];
  const root: IsoEntry = { name: '', kind: 'directory', ranges: [rangeOf(descriptor.rootDirectoryRecord)] };

  const listings = new Map<number, Promise<IsoListing>>();
  const listingOf = (directory: IsoEntry): Promise<IsoListing> => {
    const range = directory.ranges[0] as Range;
    const listing = listings.get(range.offset) ?? readDirectory(range, naming, read).then(indexed);
    listings.set(range.offset, listing);
    return listing;
  };

  let pathNames = 0;
  const namesIn = (path: string): string[] => {
    const names = path.split('/');
    pathNames += names.length;
    if (pathNames > MAX_PATH_NAMES) throw new FormatError('Its paths and links are far longer than any real ones.');
    return names.reverse();
  };

  const find = async (path: string): Promise<IsoEntry | undefined> => {
    let trail = [root];
    for (let pending = namesIn(path), links = 0; pending.length > 0; ) {
      if (trail.length > MAX_DEPTH) throw new FormatError(`Its folders are nested more than ${MAX_DEPTH} deep.`);
      const name = pending.pop() as string;
      const current = trail.at(-1) as IsoEntry;
      if (current.kind !== 'directory') return undefined;
      if (name === '..' && trail.length > 1) trail.pop();
      if (name === '' || name === '.' || name === '..') continue;

      const { byName } = await listingOf(current);
      const entry = byName.get(name) ?? byName.get(name.toLowerCase());
      if (!entry) return undefined;
      if (entry.link === undefined) {
        if (entry.kind === 'directory' && trail.some(({ ranges }) => ranges[0]?.offset === entry.ranges[0]?.offset)) {
          throw new FormatError(`A folder on the way to ${path} contains itself.`);
        }
        trail.push(entry);
        continue;
      }
      if (++links > MAX_LINKS) throw new FormatError(`The symbolic links on the way to ${path} run in a loop.`);
      if (entry.link.startsWith('/')) trail = [root];
      pending = pending.concat(namesIn(entry.link));
    }
    return trail.at(-1);
  };

  return {
    label: primary.volumeIdentifier,
    uuid: uuidOf(primary),
    find,
    async list(path) {
      const directory = await find(path);
      return directory?.kind === 'directory' ? (await listingOf(directory)).entries : [];
    },
  };
}

function indexed(entries: IsoEntry[]): IsoListing {
  const byName = new Map(entries.map((entry) => [entry.name.toLowerCase(), entry]));
  for (const entry of entries) byName.set(entry.name, entry);
  return { entries, byName };
}

function boundedReader(source: ByteSource): ReadArea {
  let spent = 0;
  return (offset, size) => {
    spent += Math.max(size, LEAST_READ_BYTES);
    if (spent > MAX_DIRECTORY_BYTES) {
      throw new FormatError(`The folders that lead to its boot files take over ${formatSize(MAX_DIRECTORY_BYTES)}.`);
    }
    return readBytes(source, offset, size);
  };
}
