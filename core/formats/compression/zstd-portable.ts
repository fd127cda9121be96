import { setImmediate as nextTurn } from 'node:timers/promises';
import { ZSTDDecoder } from 'zstddec/stream';
import { struct, u32 } from '../struct';
import { CHUNK_BYTES, type Chunks } from './chunks';
import { zstdCutShort, zstdError } from './zstd-errors';

// The reference decoder as WebAssembly. The package's own loop ignores error codes and never ends on damaged data,
// so its module is driven directly. That is why package.json pins the exact version.

interface Libzstd {
  memory: WebAssembly.Memory;
  malloc(size: number): number;
  ZSTD_createDCtx(): number;
  /** Negative for an error, and zero at the end of a frame. */
  ZSTD_decompressStream(context: number, output: number, input: number): number;
}

/** Both ZSTD_inBuffer and ZSTD_outBuffer. */
const ZstdBuffer = struct('zstd buffer', { address: u32, size: u32, pos: u32 });

let compiled: Promise<WebAssembly.Module> | undefined;

function compile(): Promise<WebAssembly.Module> {
  return new Promise((resolve, reject) => {
    const decoder = new ZSTDDecoder();
    decoder._init = ({ module }) => resolve(module);
    decoder.init().catch(reject);
  });
}

/** Unpacks every frame, in an instance of its own that is dropped with all its memory afterwards. */
export async function* decodePortably(chunks: Chunks): Chunks {
  compiled ??= compile();
  const instance = await WebAssembly.instantiate(await compiled, { env: { emscripten_notify_memory_growth() {} } });
  const zstd = instance.exports as unknown as Libzstd;
  const memory = (): Buffer => Buffer.from(zstd.memory.buffer);
  const newBuffer = (): { header: number; address: number } => ({
    header: zstd.malloc(ZstdBuffer.size),
    address: zstd.malloc(CHUNK_BYTES),
  });
  const context = zstd.ZSTD_createDCtx();
  const input = newBuffer();
  const output = newBuffer();

  let status = 0;
  for await (const chunk of chunks) {
    const size = chunk.copy(memory(), input.address);
    ZstdBuffer.write({ address: input.address, size, pos: 0 }, memory(), input.header);
    for (let more = true; more; ) {
      ZstdBuffer.write({ address: output.address, size: CHUNK_BYTES, pos: 0 }, memory(), output.header);
      status = zstd.ZSTD_decompressStream(context, output.header, input.header);
      if (status < 0) throw zstdError(status);
      const produced = ZstdBuffer.read(memory(), output.header).pos;
      more = ZstdBuffer.read(memory(), input.header).pos < size || (produced === CHUNK_BYTES && status !== 0);
      yield memory().subarray(output.address, output.address + produced);
      await nextTurn(); // Finished writes are noticed, and the next ones started, only between turns.
    }
  }
  if (status !== 0) throw zstdCutShort();
}
