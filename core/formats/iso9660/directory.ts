import { FormatError } from '../../base/errors';
import { roundUp } from '../../base/sizes';
import type { Range } from '../../disk/disk';
import type { ValuesOf } from '../struct';
import { type ReadArea, readRockRidge, sharingOffset } from './rock-ridge';
import { directoryRecord, FILE_FLAG, SECTOR_BYTES } from './structures';

export interface IsoEntry {
  name: string;
  kind: 'file' | 'directory' | 'link';
  /** Several for a file of 4 GiB or more. */
  ranges: Range[];
  link?: string;
  /** Why the ranges are not the file's plain bytes. */
  encoding?: 'zisofs' | 'interleaving';
}

/** Which of an ISO's sets of names a directory tree holds. */
export type NameSet = { kind: 'rock-ridge'; skip: number } | { kind: 'joliet' | 'plain' };

type RecordFields = ValuesOf<typeof directoryRecord>;
type DirectoryRecord = RecordFields & { identifier: Buffer; systemUse: Buffer };

export function rangeOf({ locationOfExtent, extendedAttributeRecordLength, dataLength }: RecordFields): Range {
  return { offset: (locationOfExtent + extendedAttributeRecordLength) * SECTOR_BYTES, size: dataLength };
}

export async function namingOf(root: Range, read: ReadArea): Promise<NameSet> {
  const skip = sharingOffset((await ownRecord(root.offset, read)).systemUse);
  return skip === undefined ? { kind: 'plain' } : { kind: 'rock-ridge', skip };
}

export async function readDirectory(range: Range, naming: NameSet, read: ReadArea): Promise<IsoEntry[]> {
  const entries: IsoEntry[] = [];
  let earlierExtents: Range[] = [];
  for (const record of recordsIn(await read(range.offset, range.size))) {
    const isSelfOrParent = record.identifier.length === 1 && record.identifier.readUInt8() <= 1;
    if (isSelfOrParent || record.fileFlags & FILE_FLAG.associated) continue;
    earlierExtents.push(rangeOf(record));
    if (record.fileFlags & FILE_FLAG.multiExtent) continue;
    const entry = await entryOf(record, earlierExtents, naming, read);
    if (entry) entries.push(entry);
    earlierExtents = [];
  }
  if (earlierExtents.length > 0) throw new FormatError('A file in several extents lacks its last one.');
  return entries;
}

async function entryOf(
  record: DirectoryRecord,
  ranges: Range[],
  naming: NameSet,
  read: ReadArea,
): Promise<IsoEntry | undefined> {
  const extra =
    naming.kind === 'rock-ridge' ? await readRockRidge(record.systemUse.subarray(naming.skip), read) : undefined;
  if (extra?.relocated) return undefined;
  const name = extra?.name ?? nameOf(record.identifier, naming);
  if (extra?.link !== undefined) return { name, kind: 'link', ranges: [], link: extra.link };
  if (extra?.childLink !== undefined) {
    return { name, kind: 'directory', ranges: [rangeOf(await ownRecord(extra.childLink * SECTOR_BYTES, read))] };
  }
  if (record.fileFlags & FILE_FLAG.directory) return { name, kind: 'directory', ranges };
  const interleaving = record.interleaveGapSize > 0 ? 'interleaving' : undefined;
  const encoding = extra?.compressed ? 'zisofs' : interleaving;
  // Mastering tools give an empty file any location, even one past the end.
  return { name, kind: 'file', ranges: ranges.filter(({ size }) => size > 0), encoding };
}

/** `VMLINUZ.;1` is shown as `vmlinuz`, as Linux and GRUB show it. */
function nameOf(identifier: Buffer, { kind }: NameSet): string {
  if (kind !== 'joliet')
    return identifier
      .toString('latin1')
      .replace(/\.?(;\d+)?$/, '')
      .toLowerCase();
  const evenBytes = Buffer.from(identifier.subarray(0, identifier.length & ~1));
  return evenBytes
    .swap16()
    .toString('utf16le')
    .replace(/\.?;1$/, '');
}

/** A directory's first record describes the directory itself. */
async function ownRecord(offset: number, read: ReadArea): Promise<DirectoryRecord> {
  const [record] = recordsIn(await read(offset, SECTOR_BYTES));
  if (!record) throw new FormatError('A directory is blank.');
  return record;
}

function* recordsIn(directory: Buffer): Generator<DirectoryRecord> {
  for (let at = 0; at < directory.length; ) {
    // No record crosses a sector's end; zeros fill the rest.
    if (directory[at] === 0) {
      at = roundUp(at + 1, SECTOR_BYTES);
      continue;
    }
    const fields = directoryRecord.read(directory, at);
    const identifierEnd = directoryRecord.size + fields.lengthOfFileIdentifier;
    if (fields.lengthOfFileIdentifier === 0 || identifierEnd > fields.length || at + fields.length > directory.length) {
      throw new FormatError('A directory record has an impossible length.');
    }
    yield {
      ...fields,
      identifier: directory.subarray(at + directoryRecord.size, at + identifierEnd),
      systemUse: directory.subarray(at + roundUp(identifierEnd, 2), at + fields.length),
    };
    at += fields.length;
  }
}
