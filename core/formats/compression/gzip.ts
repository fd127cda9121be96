import { createGunzip } from 'node:zlib';
import { codeOf, FormatError, messageOf } from '../../base/errors';
import type { ByteSource } from '../../disk/disk';
import { CHUNK_BYTES, type Chunks, readChunks } from './chunks';

/** Unpacks every member. zlib works in the thread pool, and checks each member's CRC and length. */
export async function* unpackGzip(source: ByteSource): Chunks {
  const gunzip = createGunzip({ chunkSize: CHUNK_BYTES });
  const closed = new Promise((resolve) => gunzip.once('close', resolve));
  let consumed = 0;

  const feed = async (): Promise<void> => {
    for await (const chunk of readChunks(source)) {
      if (gunzip.destroyed) return;
      await new Promise<void>((resolve) => {
        const taken = (): void => {
          gunzip.off('close', taken);
          resolve();
        };
        gunzip.once('close', taken).write(chunk, taken);
      });
      consumed += chunk.length;
      if (gunzip.bytesWritten < consumed) break;
    }
    gunzip.end();
  };
  const feeding = feed().catch((error) => void gunzip.destroy(error));

  try {
    yield* gunzip;
  } catch (error) {
    if (codeOf(error) === 'Z_BUF_ERROR') throw new FormatError('It is cut short: its compressed data breaks off.');
    if (codeOf(error)?.startsWith('Z_')) throw new FormatError(`Its compressed data is damaged: ${messageOf(error)}.`);
    throw error;
  } finally {
    gunzip.destroy();
    await Promise.all([feeding, closed]);
  }

  // Node takes a zero after a member for padding and stops in silence, even if more members follow.
  const rest = { offset: gunzip.bytesWritten, size: source.size - gunzip.bytesWritten };
  for await (const chunk of readChunks(source, rest)) {
    if (chunk.some(Boolean)) throw new FormatError('Its compressed data is damaged: stray bytes follow it.');
  }
}
