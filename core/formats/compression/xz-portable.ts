import { setImmediate as nextTurn } from 'node:timers/promises';
import { XzReadableStream } from 'xz-decompress';
import { FormatError, Refusal } from '../../base/errors';
import { struct, u32 } from '../struct';
import type { Chunks, Decoder } from './chunks';

// XZ Embedded as WebAssembly. The package's own stream lets only one file be unpacked at a time, and so one drive
// be written, so its module is driven directly. That is why package.json pins the exact version.

interface XzEmbedded {
  memory: WebAssembly.Memory;
  create_context(): number;
  destroy_context(context: number): void;
  supply_input(context: number, size: number): void;
  get_next_output(context: number): number;
}

const loader = XzReadableStream as unknown as {
  _getModuleInstance(): Promise<void>;
  _moduleInstance: { exports: XzEmbedded };
};

const Context = struct('xz context', {
  bufSize: u32,
  in: u32,
  in_pos: u32,
  in_size: u32,
  out: u32,
  out_pos: u32,
});

const XZ_OK = 0;
const XZ_STREAM_END = 1;
/** XZ_UNSUPPORTED_CHECK, XZ_MEM_ERROR, XZ_MEMLIMIT_ERROR and XZ_OPTIONS_ERROR. */
const UNSUPPORTED = [2, 3, 4, 6];

/** Each decoder gets an instance of its own, whose memory no other can move. */
export async function portableDecoder(): Promise<Decoder> {
  const xz = await newInstance();
  return async function* (stream: Chunks) {
    const context = xz.create_context();
    const memory = (): Buffer => Buffer.from(xz.memory.buffer);
    let status = XZ_OK;
    try {
      for await (let rest of stream) {
        for (let full = false; status === XZ_OK; await nextTurn()) {
          const before = Context.read(memory(), context);
          if (before.in_pos === before.in_size && !full) {
            if (rest.length === 0) break;
            const size = rest.copy(memory(), before.in, 0, before.bufSize);
            xz.supply_input(context, size);
            rest = rest.subarray(size);
          }
          status = xz.get_next_output(context);
          const { out, out_pos, bufSize } = Context.read(memory(), context);
          Context.write({ out_pos: 0 }, memory(), context);
          full = out_pos === bufSize;
          if (status === XZ_OK || status === XZ_STREAM_END) yield memory().subarray(out, out + out_pos);
        }
        if (status !== XZ_OK) break;
      }
      // It waits for a further stream until it is given no input.
      xz.supply_input(context, 0);
      if (status === XZ_OK) status = xz.get_next_output(context);
    } finally {
      xz.destroy_context(context);
    }
    if (UNSUPPORTED.includes(status)) {
      throw new Refusal('It uses an xz filter, check or dictionary size that is not supported. Unpack it first.');
    }
    if (status !== XZ_STREAM_END) throw new FormatError('Its compressed data is damaged.');
  };
}

let loading: Promise<unknown> = Promise.resolve();

/** The package leaves its new instance in one static field, so callers take turns. */
function newInstance(): Promise<XzEmbedded> {
  const instance = loading.then(() => loader._getModuleInstance()).then(() => loader._moduleInstance.exports);
  loading = instance;
  return instance;
}
