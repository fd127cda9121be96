import { once } from 'node:events';
import type { FileHandle } from 'node:fs/promises';
import { createServer } from 'node:net';
import { codeOf, Refusal } from '../base/errors';
import { coded } from '../base/finding';

/** Keeps a second job, or a virtual machine, from using an image while it is changed. The OS ends the lock with the process, however that ends. */
export async function lockImage(file: FileHandle, name: string): Promise<() => void> {
  try {
    if (process.platform === 'win32') return await holdPipe(file);
    const { lock, lockAllBytes } = await import('../drives/posix/lock');
    lock(file.fd);
    if (process.platform === 'linux') lockAllBytes(file.fd);
  } catch (error) {
    // Any other error comes from a file system that has no locks.
    if (['EAGAIN', 'EWOULDBLOCK', 'EADDRINUSE'].includes(codeOf(error) ?? '')) {
      throw new Refusal(
        coded(
          'image-busy',
          `${name} is being changed by another program, or a virtual machine has it open. Wait for that to end, and try again.`,
          { path: name },
        ),
      );
    }
  }
  return () => {};
}

/** Windows's own locks would shut out readers too. A pipe's name can be taken only once. */
async function holdPipe(file: FileHandle): Promise<() => void> {
  const { dev, ino } = await file.stat({ bigint: true });
  const pipe = createServer((socket) => socket.destroy()).listen(`\\\\.\\pipe\\bootproof-image-${dev}-${ino}`);
  await once(pipe.unref(), 'listening');
  return () => void pipe.close();
}
