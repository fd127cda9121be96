import { FormatError, Refusal } from '../base/errors';
import { formatSize, MiB } from '../base/sizes';
import { type Content, withContent } from '../disk/content';
import type { ByteSource } from '../disk/disk';
import type { Chunks } from '../formats/compression/chunks';
import { openPacked } from '../formats/compression/packed';
import { type Compression, whyNotRaw } from '../formats/compression/signatures';

/** Holds the partition tables, and the descriptors by which a system would mount a disc. */
export const HEAD_BYTES = MiB;

/** A disk image in a file that may be compressed. */
export interface FlashSource {
  file: Content;
  compression: Compression;
  /** Unpacked. Undefined when only unpacking all of it would tell. */
  size?: number;
  /** The image's first `HEAD_BYTES`, or all of it. */
  head: Buffer;
  /** Unpacks the image afresh. `onRead` is told how many bytes of the file each read takes. */
  unpack(onRead?: (bytes: number) => void): Chunks;
}

/** Refuses what the file's headers and the image's first bytes show to be damaged, or to be no raw image. */
export async function openFlashSource(file: Content): Promise<FlashSource> {
  const explain = (error: unknown): never => {
    if (error instanceof Refusal) {
      error.message = `${file.name} cannot be flashed. ${error.message}${error instanceof FormatError ? ' Download it again.' : ''}`;
    }
    throw error;
  };
  const packed = await withContent(file, openPacked).catch(explain);
  const { compression, size } = packed;

  async function* unpack(onRead?: (bytes: number) => void): Chunks {
    const opened = await file.open();
    const source: ByteSource = {
      size: opened.size,
      read(into, offset) {
        onRead?.(into.length);
        return opened.read(into, offset);
      },
    };
    let done = 0;
    try {
      for await (const chunk of packed.unpack(source)) {
        done += chunk.length;
        if (size !== undefined && done > size) break;
        yield chunk;
      }
      if (size !== undefined && done !== size) {
        throw new FormatError(`It does not hold the ${formatSize(size)} that it states.`);
      }
    } catch (error) {
      explain(error);
    } finally {
      await opened.close();
    }
  }

  const head = await readHead(unpack());
  const subject = compression === 'none' ? file.name : `What ${file.name} holds`;
  const objection = head.length === 0 ? 'is empty. Download it again.' : whyNotRaw(head);
  if (objection) throw new Refusal(`${subject} ${objection}`);
  return { file, compression, size: head.length < HEAD_BYTES ? head.length : size, head, unpack };
}

async function readHead(chunks: Chunks): Promise<Buffer> {
  const head = Buffer.alloc(HEAD_BYTES);
  let filled = 0;
  for await (const chunk of chunks) {
    filled += chunk.copy(head, filled);
    if (filled === HEAD_BYTES) break;
  }
  return head.subarray(0, filled);
}
