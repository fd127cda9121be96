import { FormatError, Refusal } from '../../base/errors';
import { coded } from '../../base/finding';
import { formatSize } from '../../base/sizes';
import { type Content, withContent } from '../../disk/content';
import type { ByteSource, Range } from '../../disk/disk';
import { type Chunks, type OnTrailer, readChunks, sliceChunks } from '../../formats/compression/chunks';
import { whyEndIsNotRaw, whyNameIsNotRaw, whyNotRaw } from '../../formats/compression/not-a-disk';
import { HEAD_BYTES, type OpenedPack, openPacked } from '../../formats/compression/packed';
import { WRAP_BYTES } from '../../formats/compression/zip-directory';

/** A disk image or an ISO in a file that may be compressed, or an archive. */
export interface PackedImage extends Omit<OpenedPack, 'unpack'> {
  file: Content;
  /** Unpacks the image afresh. */
  unpack(listener?: UnpackListener): Chunks;
}

export interface UnpackListener {
  /** Is told how many bytes of the file each read takes. */
  onRead?(bytes: number): void;
  onTrailer?: OnTrailer;
}

/** Refuses what the file's headers and the image's first bytes show to be damaged, or to be no raw image. */
export async function openPackedImage(file: Content): Promise<PackedImage> {
  const explain = (error: unknown): never => {
    if (error instanceof Refusal) {
      const wayOut = error instanceof FormatError ? ' Download it again.' : '';
      error.message = `${file.name} cannot be used. ${error.message}${wayOut}`;
    }
    throw error;
  };
  const wrongEnd = await withContent(file, whyEndIsNotRaw);
  if (wrongEnd) throw new Refusal(coded('not-an-image', `${file.name} ${wrongEnd}`, { name: file.name }));
  const packed = await withContent(file, openPacked).catch(explain);

  async function* unpack({ onRead, onTrailer }: UnpackListener = {}): Chunks {
    const opened = await file.open();
    const source: ByteSource = {
      size: opened.size,
      read(into, offset) {
        onRead?.(into.length);
        return opened.read(into, offset);
      },
    };
    try {
      yield* heldToSize(packed.unpack(source, onTrailer), packed);
    } catch (error) {
      explain(error);
    } finally {
      await opened.close();
    }
  }

  const { head, compression, member } = packed;
  const size = packed.size ?? (head.length < HEAD_BYTES ? head.length : undefined);
  const objection = whyNotRaw(head, size) ?? whyNameIsNotRaw(member ?? file.name, head);
  if (objection)
    throw new Refusal(
      coded('not-an-image', `${compression === 'none' ? file.name : `What ${file.name} holds`} ${objection}`, {
        name: file.name,
      }),
    );
  return { ...packed, file, size, unpack };
}

async function* heldToSize(chunks: Chunks, { size, sizeMayWrap }: OpenedPack): Chunks {
  if (size === undefined) return yield* chunks;
  let done = 0;
  for await (const chunk of chunks) {
    done += chunk.length;
    if (done > size && !sizeMayWrap) break;
    yield chunk;
  }
  const stated = sizeMayWrap ? done % WRAP_BYTES : done;
  if (stated !== size) throw new FormatError(`It does not hold the ${formatSize(size)} that it states.`);
}

/** A part of the image. If that is compressed, all before the part is unpacked on the way. */
export async function* readRange(image: PackedImage, range: Range, listener?: UnpackListener): Chunks {
  if (image.compression !== 'none') return yield* sliceChunks(image.unpack(listener), range);
  const opened = await image.file.open();
  try {
    yield* readChunks(opened, range);
  } finally {
    await opened.close();
  }
}
