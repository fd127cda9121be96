import { type ChildInode, encodeDirectory, type Inode } from './inodes';
import { BLOCK_BYTES, FileType, InodeNumber, Mode } from './structures';

/** A file with a few lines of text, or without `text` an empty folder. */
export interface RootItem {
  name: string;
  text?: string;
  selinuxContext?: string;
}

/** The root folder and what is in it. Each has one block. */
export interface RootFolder {
  inodes: Inode[];
  blocks: Buffer;
  folderCount: number;
}

const LOST_AND_FOUND: RootItem = { name: 'lost+found' };

export function layOutRoot(wanted: readonly RootItem[], firstBlock: number, uuid: Buffer): RootFolder {
  const inodes: Inode[] = [];
  const blocks: Buffer[] = [];
  const children: ChildInode[] = [];

  for (const [index, item] of [LOST_AND_FOUND, ...wanted].entries()) {
    const { name, text, selinuxContext } = item;
    const number = InodeNumber.firstOrdinary + index;
    const place = { number, firstBlock: firstBlock + 1 + index, selinuxContext };
    if (text === undefined) {
      const permissions = item === LOST_AND_FOUND ? 0o700 : 0o755;
      inodes.push({ ...place, mode: Mode.directory | permissions, links: 2, size: BLOCK_BYTES });
      blocks.push(encodeDirectory(number, InodeNumber.root, [], uuid));
      children.push({ name, number, type: FileType.directory });
    } else {
      const block = Buffer.alloc(BLOCK_BYTES);
      inodes.push({ ...place, mode: Mode.file | 0o644, links: 1, size: block.write(text) });
      blocks.push(block);
      children.push({ name, number, type: FileType.file });
    }
  }

  const subfolders = children.filter(({ type }) => type === FileType.directory).length;
  const root: Inode = {
    number: InodeNumber.root,
    mode: Mode.directory | 0o755,
    links: 2 + subfolders,
    size: BLOCK_BYTES,
    firstBlock,
  };
  const rootBlock = encodeDirectory(root.number, root.number, children, uuid);
  return { inodes: [root, ...inodes], blocks: Buffer.concat([rootBlock, ...blocks]), folderCount: 1 + subfolders };
}
