import { accessSync, close, constants, open, read, write } from 'node:fs';
import { promisify } from 'node:util';

/** The calls on a bare descriptor that Linux and macOS share. */
export interface DescriptorCalls {
  mayOpen(path: string, forWriting: boolean): boolean;
  open(path: string, flags: number): Promise<number>;
  read(descriptor: number, into: Buffer, offset: number): Promise<number>;
  write(descriptor: number, from: Buffer, offset: number): Promise<number>;
  close(descriptor: number): Promise<void>;
}

const readAt = promisify(read);
const writeAt = promisify(write);

export const descriptorCalls: DescriptorCalls = {
  mayOpen(path, forWriting) {
    try {
      accessSync(path, constants.R_OK | (forWriting ? constants.W_OK : 0));
      return true;
    } catch {
      return false;
    }
  },
  open: promisify(open),
  read: async (descriptor, into, offset) => (await readAt(descriptor, into, 0, into.length, offset)).bytesRead,
  write: async (descriptor, from, offset) => (await writeAt(descriptor, from, 0, from.length, offset)).bytesWritten,
  close: promisify(close),
};
