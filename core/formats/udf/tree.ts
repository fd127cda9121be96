import { FormatError } from '../../base/errors';
import { MiB, roundUp } from '../../base/sizes';
import { joinPieces, readBytes } from '../../disk/disk';
import { readNode, type UdfNode } from './file-entry';
import { type Address, decodeName, FileIdentifierDescriptor, readTagged, TagIdentifier } from './structures';
import type { UdfVolume } from './volume';

/** A Windows disc has about a thousand files; one with updates and drivers added, some tens of thousands. */
const MAX_ENTRIES = 100_000;
const MAX_EXTENTS = 250_000;
const MAX_DIRECTORY_BYTES = 32 * MiB;
const MAX_PATH_LENGTH = 1024;

const DELETED = 0x04;
const PARENT = 0x08;

export interface UdfEntry extends UdfNode {
  /** Starts with `/`. */
  path: string;
}

/** Everything below the root, each folder before its contents. */
export async function listUdf(volume: UdfVolume): Promise<UdfEntry[]> {
  const spendEntry = budget(MAX_ENTRIES, 'files');
  const spendExtent = budget(MAX_EXTENTS, 'extents');
  const spendDirectoryBytes = budget(MAX_DIRECTORY_BYTES, 'bytes of directories');
  const directories = new Set<number>();
  const entries: UdfEntry[] = [];

  const visit = async (at: Address, path: string): Promise<void> => {
    spendEntry();
    if (path.length > MAX_PATH_LENGTH) throw new FormatError(`A UDF path is over ${MAX_PATH_LENGTH} characters long.`);
    const node = await readNode(volume, at, path || '/', spendExtent);
    if (path) entries.push({ ...node, path });
    else if (node.type !== 'directory') throw new FormatError('The UDF root is no folder.');
    if (node.type !== 'directory') return;

    const { offset } = volume.locate(at, 0);
    if (directories.has(offset)) throw new FormatError(`The UDF folder ${path} leads back to another folder.`);
    directories.add(offset);
    spendDirectoryBytes(node.size);
    const directory = await readBytes(joinPieces(volume.source, node.pieces), 0, node.size);
    for (const child of childrenOf(directory, path || '/')) await visit(child.at, `${path}/${child.name}`);
  };
  await visit(volume.root, '');
  return entries;
}

function* childrenOf(directory: Buffer, path: string): Generator<{ name: string; at: Address }> {
  const layout = FileIdentifierDescriptor;
  for (let rest = directory; rest.length > 0; ) {
    const header = layout.read(rest);
    const start = layout.size + header.LengthOfImplementationUse;
    const end = start + header.LengthOfFileIdentifier;
    const record = rest.subarray(0, roundUp(end, 4));
    readTagged(layout, TagIdentifier.fileIdentifier, record, `folder ${path}`);
    rest = rest.subarray(record.length);
    if (header.FileCharacteristics & (DELETED | PARENT)) continue;

    const name = end <= record.length ? decodeName(record.subarray(start, end)) : undefined;
    if (!name || name === '.' || name === '..' || name.includes('/')) {
      throw new FormatError(`The UDF folder ${path} holds an impossible name.`);
    }
    yield { name, at: header.ICB };
  }
}

function budget(limit: number, what: string): (amount?: number) => void {
  let spent = 0;
  return (amount = 1) => {
    spent += amount;
    if (spent > limit) throw new FormatError(`It has more than ${limit.toLocaleString('en')} ${what}.`);
  };
}
