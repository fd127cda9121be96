import { type ByteSource, readBytes } from '../../disk/disk';
import { type Packed, readChunks } from './chunks';
import { unpackGzip } from './gzip';
import { type Compression, compressionOf, SIGNATURE_BYTES } from './signatures';
import { openXz } from './xz';
import { openZip } from './zip';
import { openZstd } from './zstd';

const OPENERS: Record<Compression, (source: ByteSource) => Promise<Packed>> = {
  none: async ({ size }) => ({ size, unpack: readChunks }),
  // Its trailer has the size of the last member alone, and only modulo 4 GiB.
  gzip: async () => ({ unpack: unpackGzip }),
  xz: openXz,
  zstd: openZstd,
  zip: openZip,
};

/** Goes by content, never by name. Reads headers and indexes only, which shows most files that are cut short. */
export async function openPacked(source: ByteSource): Promise<Packed & { compression: Compression }> {
  const compression = compressionOf(await readBytes(source, 0, Math.min(SIGNATURE_BYTES, source.size)));
  return { compression, ...(await OPENERS[compression](source)) };
}
