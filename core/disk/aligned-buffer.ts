import { KiB } from '../base/sizes';

const WASM_PAGE_BYTES = 64 * KiB;
const DIRECT_IO_ALIGNMENT_BYTES = 4 * KiB;

const alignedStores = new WeakSet<ArrayBufferLike>();

/**
 * Zeroed memory that direct I/O accepts. An ordinary Buffer may start anywhere; WebAssembly memory
 * starts on a page. Each call reserves address space, so allocate a few large ones and reuse them.
 */
export function alignedBuffer(size: number): Buffer {
  const pages = Math.ceil(size / WASM_PAGE_BYTES);
  const { buffer } = new WebAssembly.Memory({ initial: pages, maximum: pages });
  alignedStores.add(buffer);
  return Buffer.from(buffer, 0, size);
}

export function isAligned(bytes: Buffer): boolean {
  return alignedStores.has(bytes.buffer) && bytes.byteOffset % DIRECT_IO_ALIGNMENT_BYTES === 0;
}
