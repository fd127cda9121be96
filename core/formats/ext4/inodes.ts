import { roundUp } from '../../base/sizes';
import { checksumOf } from './checksum';
import {
  ATTRIBUTE_MAGIC,
  BLOCK_BYTES,
  directoryEntry,
  directoryTail,
  EXTENT_MAGIC,
  EXTENTS_FLAG,
  EXTRA_INODE_BYTES,
  FileType,
  INODE_BYTES,
  inode,
  SECURITY_NAMESPACE,
  singleAttribute,
  singleExtent,
} from './structures';

/** `i_blocks` counts these, whatever the drive's sectors are. */
const COUNTED_BYTES = 512;
const EXTENTS_IN_INODE = 4;
const GENERATION = 0;
const SELINUX = 'selinux';

/** A file or folder in one run of blocks, owned by root. */
export interface Inode {
  number: number;
  mode: number;
  links: number;
  size: number;
  firstBlock: number;
  selinuxContext?: string;
}

export interface ChildInode {
  name: string;
  number: number;
  type: number;
}

export function encodeInode(node: Inode, uuid: Buffer, seconds: number): Buffer {
  const encoded = Buffer.alloc(INODE_BYTES);
  inode.write(
    {
      i_mode: node.mode,
      i_size_lo: node.size,
      i_atime: seconds,
      i_ctime: seconds,
      i_mtime: seconds,
      i_crtime: seconds,
      i_links_count: node.links,
      i_blocks_lo: roundUp(node.size, BLOCK_BYTES) / COUNTED_BYTES,
      i_flags: EXTENTS_FLAG,
      i_block: extentTreeOf(node),
      i_extra_isize: EXTRA_INODE_BYTES,
    },
    encoded,
  );
  if (node.selinuxContext) writeContext(node.selinuxContext, encoded.subarray(inode.size));
  const checksum = checksumOf(uuid, node.number, GENERATION, encoded);
  inode.write({ l_i_checksum_lo: checksum & 0xffff, i_checksum_hi: checksum >>> 16 }, encoded);
  return encoded;
}

export function extentTreeOf({ size, firstBlock }: Inode): Buffer {
  return singleExtent.encode({
    eh_magic: EXTENT_MAGIC,
    eh_entries: 1,
    eh_max: EXTENTS_IN_INODE,
    ee_len: Math.ceil(size / BLOCK_BYTES),
    ee_start_lo: firstBlock,
  });
}

/** The value lies at the end of the inode, and its offset counts from the first entry. */
function writeContext(context: string, room: Buffer): void {
  const value = Buffer.from(`${context}\0`);
  const valueAt = room.length - roundUp(value.length, 4);
  singleAttribute.write(
    {
      h_magic: ATTRIBUTE_MAGIC,
      e_name_len: SELINUX.length,
      e_name_index: SECURITY_NAMESPACE,
      e_value_offs: valueAt - singleAttribute.offsetOf('e_name_len'),
      e_value_size: value.length,
    },
    room,
  );
  room.write(SELINUX, singleAttribute.size);
  value.copy(room, valueAt);
}

/** The one block of a folder. Its last entry takes all the room that is left. */
export function encodeDirectory(own: number, parent: number, children: readonly ChildInode[], uuid: Buffer): Buffer {
  const entries = [
    { name: '.', number: own, type: FileType.directory },
    { name: '..', number: parent, type: FileType.directory },
    ...children,
  ];
  const block = Buffer.alloc(BLOCK_BYTES);
  const tailAt = BLOCK_BYTES - directoryTail.size;
  let at = 0;
  for (const entry of entries) {
    const nameBytes = block.write(entry.name, at + directoryEntry.size);
    const length = entry === entries.at(-1) ? tailAt - at : roundUp(directoryEntry.size + nameBytes, 4);
    directoryEntry.write(
      { inode: entry.number, rec_len: length, name_len: nameBytes, file_type: entry.type },
      block,
      at,
    );
    at += length;
  }
  const checksum = checksumOf(uuid, own, GENERATION, block.subarray(0, tailAt));
  const tail = { det_rec_len: directoryTail.size, det_reserved_ft: FileType.checksum, det_checksum: checksum };
  directoryTail.write(tail, block, tailAt);
  return block;
}
