import { constants } from 'node:os';
import koffi from 'koffi';
import { systemError } from '../retry';

const libc = koffi.load(process.platform === 'darwin' ? '/usr/lib/libSystem.B.dylib' : null);

type Argument = number | string | Buffer | object | null;

/** A function of the C library that returns -1 and sets errno. It throws an error with a `code` instead. */
export function libcFunction(prototype: string): (...args: Argument[]) => number {
  const native = libc.func(prototype);
  return (...args) => {
    const result = Number(native(...args));
    if (result === -1) throw lastError(native.info.name);
    return result;
  };
}

/** The same for a function that may block, which is called on another thread. */
export function blockingLibcFunction(prototype: string): (...args: Argument[]) => Promise<void> {
  const native = libc.func(prototype);
  return (...args) =>
    new Promise((resolve, reject) => {
      native.async(...args, (error: unknown, result: number) => {
        if (error || result === -1) reject(error ?? lastError(native.info.name));
        else resolve();
      });
    });
}

function lastError(call: string): Error {
  const errno = koffi.errno();
  const [code = `errno ${errno}`] = Object.entries(constants.errno).find(([, value]) => value === errno) ?? [];
  return systemError(code, `${call}: ${code}`);
}
