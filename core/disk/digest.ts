import { createHash, type Hash, hash as hashOnce } from 'node:crypto';
import type { Meter } from '../base/progress';
import { KiB, MiB, roundDown, roundUp } from '../base/sizes';
import { withAlignedBuffers } from './aligned-buffer';
import { type ByteSource, checkRange, type Range } from './disk';

const WINDOW_BYTES = 4 * MiB;
const WINDOWS_AHEAD = 3;
const PAGE_BYTES = 4 * KiB;

/** Reading through a gap this small is quicker than asking twice. */
const MAX_GAP_BYTES = 256 * KiB;

export function sha256(bytes: Uint8Array): string {
  // For a small file, making a `Hash` costs as much as the hashing. Node 18 has no other way.
  return hashOnce?.('sha256', bytes) ?? createHash('sha256').update(bytes).digest('hex');
}

export async function digestSource(source: ByteSource, meter: Meter): Promise<string> {
  const [digest] = await digestRanges(source, [[{ offset: 0, size: source.size }]], meter);
  return digest as string;
}

/** One large read, and the parts of it that belong to files. */
interface Window {
  offset: number;
  end: number;
  spans: (Range & { file: number })[];
}

/** The SHA-256 of each file, given as its ranges. */
export async function digestRanges(
  source: ByteSource,
  files: readonly (readonly Range[])[],
  meter: Meter,
): Promise<string[]> {
  const digests = new Array<string>(files.length);
  await digestEach(source, files, meter, (file, digest) => {
    digests[file] = digest;
  });
  return digests;
}

/**
 * Hands over each file's index and SHA-256, and keeps none. Files are visited in the order in which they lie,
 * so ten thousand small ones are read like one large one, and reading runs ahead of hashing.
 */
export function digestEach(
  source: ByteSource,
  files: readonly (readonly Range[])[],
  meter: Meter,
  onDigest: (file: number, digest: string) => void,
): Promise<void> {
  return withAlignedBuffers(WINDOWS_AHEAD, WINDOW_BYTES, async (buffers) => {
    for (const [file, ranges] of files.entries()) {
      if (ranges.every(({ size }) => size === 0)) onDigest(file, sha256(new Uint8Array()));
    }
    const windows = windowsOver(source, files);
    const reads: { window: Window; buffer: Buffer; done: Promise<void> }[] = [];
    let current: { file: number; hash: Hash } | undefined;

    const readNext = (buffer: Buffer): void => {
      const { value: window } = windows.next();
      if (!window) return;
      const done = source.read(buffer.subarray(0, window.end - window.offset), window.offset);
      done.catch(() => {}); // It is awaited in its turn.
      reads.push({ window, buffer, done });
    };
    const finishFile = (): void => {
      if (current) onDigest(current.file, current.hash.digest('hex'));
    };

    try {
      buffers.forEach(readNext);
      for (let read = reads.shift(); read; read = reads.shift()) {
        await read.done;
        let hashed = 0;
        for (const { file, offset, size } of read.window.spans) {
          const bytes = read.buffer.subarray(offset - read.window.offset, offset - read.window.offset + size);
          hashed += size;
          if (files[file]?.length === 1 && files[file][0]?.size === size) {
            onDigest(file, sha256(bytes));
            continue;
          }
          if (current?.file !== file) {
            finishFile();
            current = { file, hash: createHash('sha256') };
          }
          current.hash.update(bytes);
        }
        meter(hashed);
        readNext(read.buffer);
      }
    } finally {
      await Promise.allSettled(reads.map(({ done }) => done));
    }
    finishFile();
  });
}

function* windowsOver(source: ByteSource, files: readonly (readonly Range[])[]): Generator<Window, undefined> {
  const startOf = (file: number): number => files[file]?.[0]?.offset ?? 0;
  let window: Window | undefined;
  for (const file of [...files.keys()].sort((a, b) => startOf(a) - startOf(b))) {
    for (const range of files[file] ?? []) {
      checkRange(source, range.offset, range.size);
      for (let offset = range.offset, end = offset + range.size; offset < end; ) {
        if (
          !window ||
          offset < window.offset ||
          offset >= Math.min(window.end + MAX_GAP_BYTES, window.offset + WINDOW_BYTES)
        ) {
          if (window) yield window;
          window = { offset: roundDown(offset, PAGE_BYTES), end: 0, spans: [] };
        }
        const size = Math.min(end, window.offset + WINDOW_BYTES) - offset;
        window.spans.push({ file, offset, size });
        offset += size;
        window.end = Math.max(window.end, Math.min(roundUp(offset, PAGE_BYTES), source.size));
      }
    }
  }
  if (window) yield window;
}
