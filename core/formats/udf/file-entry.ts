import { FormatError } from '../../base/errors';
import { MiB } from '../../base/sizes';
import type { Piece } from '../../disk/disk';
import {
  type Address,
  AllocationExtentDescriptor,
  BLOCK_BYTES,
  decodeTime,
  ExtendedFileEntry,
  FileEntry,
  identify,
  LongAd,
  readTagged,
  ShortAd,
  TagIdentifier,
} from './structures';
import { readBlock, type UdfVolume } from './volume';

const FILE_TYPES: Record<number, UdfNode['type']> = { 4: 'directory', 5: 'file' };
const SHORT_ADS = 0;
const LONG_ADS = 1;
const EMBEDDED = 3;
const RECORDED = 0;
const CONTINUATION = 3;
const EXTENT_LENGTH_MASK = 2 ** 30 - 1;
const MAX_CONTINUATIONS = 1024;

let zeros: Buffer | undefined;

export interface UdfNode {
  /** Links and devices are `other`. */
  type: 'file' | 'directory' | 'other';
  size: number;
  modified?: Date;
  /** An extent holds less than 1 GiB, so a large file is always in several. */
  pieces: Piece[];
}

/** `spend` is told of each extent, and throws when there have been too many. */
export async function readNode(volume: UdfVolume, at: Address, path: string, spend: () => void): Promise<UdfNode> {
  const damaged = (why: string): FormatError => new FormatError(`The UDF entry of ${path} ${why}.`);
  const block = await readBlock(volume, at);
  const identifier = identify(block);
  const layout = identifier === TagIdentifier.extendedFileEntry ? ExtendedFileEntry : FileEntry;
  if (layout === FileEntry && identifier !== TagIdentifier.fileEntry) throw damaged('is damaged');
  const entry = layout.read(block);
  const size = entry.InformationLength;
  const node = {
    type: FILE_TYPES[entry.ICBTag.FileType] ?? 'other',
    modified: decodeTime(entry.ModificationDateAndTime),
  };

  const start = layout.size + entry.LengthOfExtendedAttributes;
  if (start + entry.LengthOfAllocationDescriptors > BLOCK_BYTES) throw damaged('overflows its block');
  let descriptors = block.subarray(start, start + entry.LengthOfAllocationDescriptors);
  const form = entry.ICBTag.Flags & 7;
  if (form === EMBEDDED && size <= descriptors.length) {
    return { ...node, size, pieces: [{ offset: volume.locate(at, BLOCK_BYTES).offset + start, size }] };
  }
  if (form !== SHORT_ADS && form !== LONG_ADS) throw damaged('does not say where its data lies');

  const descriptor = form === SHORT_ADS ? ShortAd : LongAd;
  const pieces: Piece[] = [];
  for (let left = size, continuations = 0; left > 0; ) {
    spend();
    const extent = descriptors.length < descriptor.size ? undefined : { ...at, ...descriptor.read(descriptors) };
    const length = (extent?.ExtentLength ?? 0) & EXTENT_LENGTH_MASK;
    if (!extent || length === 0) throw damaged('has less data than its length says');
    descriptors = descriptors.subarray(descriptor.size);

    const type = extent.ExtentLength >>> 30;
    if (type === CONTINUATION) {
      if (++continuations > MAX_CONTINUATIONS) throw damaged('has a list of extents that never ends');
      descriptors = await readContinuation(volume, extent, path);
      continue;
    }
    const taken = Math.min(length, left);
    left -= taken;
    if (type === RECORDED) pieces.push(volume.locate(extent, taken));
    else pieces.push(...hole(taken, spend));
  }
  return { ...node, size, pieces };
}

async function readContinuation(volume: UdfVolume, at: Address, path: string): Promise<Buffer> {
  const block = await readBlock(volume, at);
  const layout = AllocationExtentDescriptor;
  const header = readTagged(layout, TagIdentifier.allocationExtent, block, `list of extents of ${path}`);
  return block.subarray(layout.size, layout.size + header.LengthOfAllocationDescriptors);
}

function* hole(size: number, spend: () => void): Generator<Buffer> {
  zeros ??= Buffer.alloc(MiB);
  for (let left = size; left > 0; left -= zeros.length) {
    spend();
    yield zeros.subarray(0, left);
  }
}
