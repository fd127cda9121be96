import { readFile, stat } from 'node:fs/promises';
import { deflateSync, inflateSync } from 'node:zlib';
import crc32 from 'cyclic-32';
import { Failure } from '../base/errors';
import { MiB } from '../base/sizes';
import { struct, u8, u32be } from '../formats/struct';

const SIGNATURE = Buffer.from('\x89PNG\r\n\x1a\n', 'latin1');
const TRUECOLOUR = 2;
/** A chunk's length and type come before its data, and its checksum after. */
const CHUNK_HEAD_BYTES = 8;
const CHUNK_TAIL_BYTES = 4;
/** No emulated screen is narrower, or fills more. */
const MIN_WIDTH = 640;
const MAX_BYTES = 32 * MiB;

const ImageHeader = struct('PNG header', {
  width: u32be,
  height: u32be,
  bitDepth: u8,
  colourType: u8,
  compressionMethod: u8,
  filterMethod: u8,
  interlaceMethod: u8,
});

/** Every QEMU can dump its screen as PPM. PNG takes version 7.1 and a build with libpng. */
export function pngOfPpm(ppm: Buffer): Buffer {
  const header = /^P6\s(\d+)\s(\d+)\s255\s/.exec(ppm.toString('latin1', 0, 32));
  const width = Number(header?.[1]);
  const height = Number(header?.[2]);
  const rowBytes = width * 3;
  if (!header || ppm.length < header[0].length + rowBytes * height) throw new Failure('QEMU gave no whole screenshot.');

  // Each row starts with a filter type, and zero means none.
  const rows = Buffer.alloc((1 + rowBytes) * height);
  for (let y = 0, from = header[0].length; y < height; y++, from += rowBytes) {
    ppm.copy(rows, y * (1 + rowBytes) + 1, from, from + rowBytes);
  }
  return pngOf(width, height, deflateSync(rows));
}

/** Whether a file is laid out byte for byte as ours are. Cameras and editors add chunks, or filter their rows. */
export async function isScreenshotFile(path: string): Promise<boolean> {
  if ((await stat(path)).size > MAX_BYTES) return false;
  const file = await readFile(path);
  const headerAt = SIGNATURE.length + CHUNK_HEAD_BYTES;
  const dataAt = headerAt + ImageHeader.size + CHUNK_TAIL_BYTES + CHUNK_HEAD_BYTES;
  try {
    const { width, height } = ImageHeader.read(file, headerAt);
    const data = file.subarray(dataAt, dataAt + file.readUInt32BE(dataAt - CHUNK_HEAD_BYTES));
    if (width < MIN_WIDTH || !pngOf(width, height, data).equals(file)) return false;
    const rows = inflateSync(data, { maxOutputLength: MAX_BYTES });
    return rows.every((byte, at) => byte === 0 || at % (1 + width * 3) !== 0);
  } catch {
    return false;
  }
}

function pngOf(width: number, height: number, data: Buffer): Buffer {
  return Buffer.concat([
    SIGNATURE,
    chunk('IHDR', ImageHeader.encode({ width, height, bitDepth: 8, colourType: TRUECOLOUR })),
    chunk('IDAT', data),
    chunk('IEND', Buffer.alloc(0)),
  ]);
}

function chunk(type: string, data: Buffer): Buffer {
  const whole = Buffer.concat([Buffer.alloc(4), Buffer.from(type), data, Buffer.alloc(4)]);
  whole.writeUInt32BE(data.length);
  whole.writeUInt32BE(crc32(whole.subarray(4, -4)) >>> 0, whole.length - 4);
  return whole;
}
