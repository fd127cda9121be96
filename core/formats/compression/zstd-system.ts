import { promisify } from 'node:util';
import { KiB } from '../../base/sizes';
import { struct, u64 } from '../struct';
import type { Decoder } from './chunks';
import { addressOf, decodingAhead, loadLibrary } from './system-library';
import { zstdCutShort, zstdError } from './zstd-errors';

/** Both ZSTD_inBuffer and ZSTD_outBuffer. */
const ZstdBuffer = struct('zstd buffer', { address: u64, size: u64, pos: u64 });

/** The operating system's own libzstd. Undefined where there is none. */
export function systemDecoder(): Decoder | undefined {
  const library = loadLibrary({ linux: 'libzstd.so.1' });
  if (!library) return undefined;
  const create = library.func('void *ZSTD_createDCtx()');
  const free = library.func('size_t ZSTD_freeDCtx(void *context)');
  const decompress = promisify(
    library.func('intptr_t ZSTD_decompressStream(void *context, void *out, void *in)').async,
  );
  const inBuffer = Buffer.alloc(4 * KiB);
  const outBuffer = Buffer.alloc(4 * KiB);

  return decodingAhead(async function* (chunks, input, nextOutput) {
    const context = create();
    try {
      let status = 0;
      for await (const chunk of chunks) {
        const size = chunk.copy(input);
        ZstdBuffer.write({ address: addressOf(input), size, pos: 0 }, inBuffer);
        for (let more = true; more; ) {
          const output = nextOutput();
          ZstdBuffer.write({ address: addressOf(output), size: output.length, pos: 0 }, outBuffer);
          status = (await decompress(context, outBuffer, inBuffer)) as number;
          if (status < 0) throw zstdError(status);
          const produced = ZstdBuffer.read(outBuffer).pos;
          more = ZstdBuffer.read(inBuffer).pos < size || (produced === output.length && status !== 0);
          yield output.subarray(0, produced);
        }
      }
      if (status !== 0) throw zstdCutShort();
    } finally {
      free(context);
    }
  });
}
