const POSIX_FADV_DONTNEED = 4;

let advise: ((descriptor: number, offset: number, size: number, advice: number) => Promise<void>) | undefined;

/** Lets go of a file's flushed pages, so that a large image does not push everything else out of Linux's cache. */
export async function dropFromCache(descriptor: number): Promise<void> {
  if (process.platform !== 'linux') return;
  const { blockingLibcFunction } = await import('../drives/posix/libc');
  advise ??= blockingLibcFunction('int posix_fadvise(int descriptor, long offset, long size, int advice)');
  await advise(descriptor, 0, 0, POSIX_FADV_DONTNEED);
}
