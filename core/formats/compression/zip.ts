import crc32 from 'cyclic-32';
import type { Entry } from 'yauzl';
import { Failure, FormatError, messageOf, Refusal } from '../../base/errors';
import { type ByteSource, joinPieces, type Range } from '../../disk/disk';
import { struct, u32 } from '../struct';
import { type Chunks, type Packed, readChunks } from './chunks';
import { unpackGzip } from './gzip';

const MAX_ENTRIES = 10_000;
const [STORED, DEFLATED] = [0, 8];
const IMAGE_NAME = /\.(img|iso|raw|wic|dd|hdd|hddimg|sdcard|sdimg)$/i;
/** Folders, and what macOS adds to every archive. */
const NO_FILE = /\/$|^__MACOSX\/|(^|\/)\.DS_Store$/;

const GZIP_HEADER = Buffer.of(0x1f, 0x8b, DEFLATED, 0, 0, 0, 0, 0, 0, 0);
const GzipTrailer = struct('gzip trailer', { CRC32: u32, ISIZE: u32 });

/** The archive's only file, or else the only one that is named like an image. */
export async function openZip(source: ByteSource): Promise<Packed> {
  const { entry, data } = await findImage(source).catch((error) => {
    if (error instanceof Refusal || error instanceof Failure) throw error;
    throw new FormatError(`It is cut short, or its zip directory is damaged (${messageOf(error).replace(/\.$/, '')}).`);
  });
  const name = JSON.stringify(entry.fileName);
  if (entry.isEncrypted()) throw new Refusal(`${name} in it has a password. Unpack it, and flash that file.`);
  if (entry.compressionMethod === STORED) {
    return { size: data.size, unpack: (from) => checked(readChunks(from, data), entry.crc32) };
  }
  if (entry.compressionMethod !== DEFLATED) {
    throw new Refusal(
      `${name} in it is compressed by zip method ${entry.compressionMethod}, not Deflate. Unpack it, and flash that file.`,
    );
  }
  // Framed as gzip, the same Deflate data has its CRC checked by zlib, off the main thread.
  const trailer = GzipTrailer.encode({ CRC32: entry.crc32, ISIZE: entry.uncompressedSize % 2 ** 32 });
  return { size: entry.uncompressedSize, unpack: (from) => unpackGzip(joinPieces(from, [GZIP_HEADER, data, trailer])) };
}

async function findImage(source: ByteSource): Promise<{ entry: Entry; data: Range }> {
  const { default: yauzl } = await import('yauzl');
  class Reader extends yauzl.RandomAccessReader {
    override read(into: Buffer, at: number, length: number, position: number, done: (e: Error | null) => void): void {
      source.read(into.subarray(at, at + length), position).then(() => done(null), done);
    }
  }
  const zip = await yauzl.fromRandomAccessReaderPromise(new Reader(), source.size, { autoClose: false });
  if (zip.entryCount > MAX_ENTRIES) throw new Refusal(`It holds ${zip.entryCount} files, so it is no disk image.`);
  const files: Entry[] = [];
  for await (const entry of zip.eachEntry()) if (!NO_FILE.test(entry.fileName)) files.push(entry);

  const images = files.length === 1 ? files : files.filter(({ fileName }) => IMAGE_NAME.test(fileName));
  const [entry] = images;
  if (!entry) throw new Refusal('It holds no disk image (.img, .iso or the like). Unpack it to see what it is.');
  if (images.length > 1) {
    const names = images.slice(0, 3).map(({ fileName }) => JSON.stringify(fileName));
    throw new Refusal(`It holds ${images.length} images, such as ${names.join(' and ')}. Unpack it, and flash one.`);
  }
  const { fileDataStart } = await zip.readLocalFileHeaderPromise(entry, { minimal: true });
  return { entry, data: { offset: fileDataStart, size: entry.compressedSize } };
}

async function* checked(chunks: Chunks, expected: number): Chunks {
  let crc = 0;
  for await (const chunk of chunks) {
    crc = crc32(chunk, crc);
    yield chunk;
  }
  if (crc >>> 0 !== expected) throw new FormatError('Its data is damaged: it does not match its CRC.');
}
