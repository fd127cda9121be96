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

/** The garbage collector does not feel WebAssembly memory, so large buffers are lent and taken back. */
const idle = new Map<number, Buffer[]>();

/** Lends buffers, with any contents. No read or write may still be using one when `use` settles. */
export async function withAlignedBuffers<T>(
  count: number,
  size: number,
  use: (buffers: readonly Buffer[]) => Promise<T>,
): Promise<T> {
  const pool = idle.get(size) ?? [];
  idle.set(size, pool);
  const buffers = Array.from({ length: count }, () => pool.pop() ?? alignedBuffer(size));
  const result = await use(buffers);
  // After a failure they are dropped: a stalled drive may yet finish a read that was given up on.
  pool.push(...buffers);
  return result;
}
