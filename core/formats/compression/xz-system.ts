import { cpus } from 'node:os';
import { promisify } from 'node:util';
import { FormatError } from '../../base/errors';
import { KiB, MiB } from '../../base/sizes';
import { bytes, struct, u32, u64 } from '../struct';
import type { Decoder } from './chunks';
import { MEMORY_LIMIT_BYTES, needsTooMuchMemory } from './errors';
import { addressOf, decodingAhead, type Library, loadLibrary } from './system-library';

/** The start of `lzma_stream` on a 64-bit processor. The rest is liblzma's own, and starts as zeros. */
const LzmaStream = struct('lzma_stream', { next_in: u64, avail_in: u64, total_in: u64, next_out: u64, avail_out: u64 });

/** `lzma_mt`, as far as a decoder reads it. */
const LzmaMt = struct('lzma_mt', {
  flags: u32,
  threads: u32,
  forEncoders: bytes(56),
  memlimit_threading: u64,
  memlimit_stop: u64,
});

const LZMA_RUN = 0;
const LZMA_OK = 0;
const LZMA_STREAM_END = 1;
const LZMA_MEM_ERROR = 5;
const LZMA_MEMLIMIT_ERROR = 6;

/** A thread holds a whole block. liblzma uses as many as fit in this, and one alone needs only its dictionary. */
const THREADS_MEMORY_BYTES = 128 * MiB;

const M_MMAP_THRESHOLD = -3;
const LARGE_BUFFER_BYTES = 2 * MiB;

/** The operating system's own liblzma. Undefined where there is none. */
export function systemDecoder(): Decoder | undefined {
  const library = loadLibrary({ linux: 'liblzma.so.5', darwin: '/usr/lib/liblzma.5.dylib' });
  if (!library) return undefined;
  const begin = threadedStart(library) ?? plainStart(library);
  const code = promisify(library.func('int lzma_code(void *stream, int action)').async);
  const end = library.func('void lzma_end(void *stream)');
  const state = Buffer.alloc(4 * KiB);

  return decodingAhead(async function* (stream, input, nextOutput) {
    try {
      let status: number = begin(state.fill(0));
      for await (const chunk of stream) {
        LzmaStream.write({ next_in: addressOf(input), avail_in: chunk.copy(input) }, state);
        while (status === LZMA_OK) {
          const output = nextOutput();
          LzmaStream.write({ next_out: addressOf(output), avail_out: output.length }, state);
          status = (await code(state, LZMA_RUN)) as number;
          const { avail_in, avail_out } = LzmaStream.read(state);
          if (status === LZMA_OK || status === LZMA_STREAM_END) yield output.subarray(0, output.length - avail_out);
          if (avail_in === 0 && avail_out > 0) break;
        }
        if (status !== LZMA_OK) break;
      }
      if (status === LZMA_MEM_ERROR || status === LZMA_MEMLIMIT_ERROR) throw needsTooMuchMemory();
      if (status !== LZMA_STREAM_END) throw new FormatError('Its compressed data is damaged.');
      if (LzmaStream.read(state).avail_in > 0) throw new FormatError('Its xz index does not match its data.');
    } finally {
      end(state);
    }
  });
}

type Start = (state: Buffer) => number;

/** Unpacks the blocks of a stream side by side. Undefined before liblzma 5.4. */
function threadedStart(library: Library): Start | undefined {
  const versionNumber = library.func('uint32_t lzma_version_number()');
  if (versionNumber() < 50040002) return undefined;
  giveBackLargeBuffers();
  const begin = library.func('int lzma_stream_decoder_mt(void *stream, void *options)');
  const options = Buffer.alloc(4 * KiB);
  const threads = Math.max(cpus().length, 1);
  LzmaMt.write({ threads, memlimit_threading: THREADS_MEMORY_BYTES, memlimit_stop: MEMORY_LIMIT_BYTES }, options);
  return (state) => begin(state, options);
}

/** glibc would keep each freed block in the arena of the thread that had it, which adds up to 100 MiB. */
function giveBackLargeBuffers(): void {
  const mallopt = loadLibrary({ linux: 'libc.so.6' })?.func('int mallopt(int parameter, int value)');
  mallopt?.(M_MMAP_THRESHOLD, LARGE_BUFFER_BYTES);
}

function plainStart(library: Library): Start {
  const begin = library.func('int lzma_stream_decoder(void *stream, uint64_t memlimit, uint32_t flags)');
  return (state) => begin(state, MEMORY_LIMIT_BYTES, 0);
}
