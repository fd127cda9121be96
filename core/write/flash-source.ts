import { FormatError } from '../base/errors';
import { coded } from '../base/finding';
import { formatSize } from '../base/sizes';
import { type ByteSource, checkRange, type Range } from '../disk/disk';
import { type ChunkReader, drain, withReader } from '../formats/compression/chunk-reader';
import { type Chunks, readStart } from '../formats/compression/chunks';
import { HEAD_BYTES } from '../formats/compression/packed';
import { findBootDisk } from '../formats/iso9660/boot-disk';
import { primaryOf } from '../formats/iso9660/embedded-sum';
import { type PackedImage, readRange } from '../isos/download/packed-image';

/** What goes on the drive: the image in a download, or the disk that it wraps. */
export interface FlashSource extends PackedImage {
  /** Where its ISO 9660 volume ends. Zero if it has none. */
  volumeSize: number;
  /** It is the El Torito boot image of a disc, without the disc. */
  isBootDisk?: boolean;
}

export async function openFlashSource(image: PackedImage): Promise<FlashSource> {
  const primary = await primaryOf(image.head);
  const volumeSize = primary ? primary.volumeSpaceSize * primary.logicalBlockSize : 0;
  const refuseCut = (size: number): void => {
    if (size >= volumeSize) return;
    const missing = formatSize(volumeSize - size);
    const { name } = image.file;
    throw new FormatError(
      coded('truncated', `${name} is cut short: ${missing} are missing. Download it again.`, { name }),
    );
  };
  if (image.size !== undefined && !image.sizeMayWrap) refuseCut(image.size);

  const whole: FlashSource = {
    ...image,
    volumeSize,
    async *unpack(listener) {
      let size = 0;
      for await (const chunk of image.unpack(listener)) {
        size += chunk.length;
        yield chunk;
      }
      refuseCut(size);
    },
  };
  const bootDisk = primary && (await findBootDisk(randomAccess(image, volumeSize)));
  return bootDisk ? bootDiskOf(whole, bootDisk) : whole;
}

async function bootDiskOf(disc: FlashSource, range: Range): Promise<FlashSource> {
  async function* cutOut(reader: ChunkReader): Chunks {
    await drain(reader.stream(range.offset));
    yield* reader.stream(range.size);
    await drain(reader.rest());
  }
  return {
    file: disc.file,
    compression: disc.compression,
    member: disc.member,
    unlisted: disc.unlisted,
    size: range.size,
    head: await readStart(readRange(disc, range), HEAD_BYTES),
    volumeSize: 0,
    isBootDisk: true,
    unpack: (listener) => withReader(disc.unpack(listener), cutOut),
  };
}

/** For a few small reads only: each one past the head unpacks all that comes before it. */
function randomAccess(image: PackedImage, size: number): ByteSource {
  return {
    size,
    async read(into, offset) {
      checkRange(this, offset, into.length);
      const range = { offset, size: into.length };
      const inHead = image.head.subarray(offset, offset + into.length);
      const bytes = inHead.length === into.length ? inHead : await readStart(readRange(image, range), into.length);
      if (bytes.copy(into) < into.length) throw new FormatError('It is cut short.');
    },
  };
}
