import koffi from 'koffi';
import { systemError } from '../retry';
import { ERRORS } from './structures';

// Handles are declared as intptr_t: they are small numbers, and must be sent to another process.

export const INVALID_HANDLE_VALUE = -1;

export interface NativeFunction {
  (...args: unknown[]): number;
  /** Calls it on another thread. */
  async(...args: unknown[]): Promise<number>;
}

/**
 * A function of a system library, bound at its first call. When it returns `failure`, the last error is thrown.
 * Pass `null` for one that does not report errors in that way.
 */
export function winFunction(library: string, prototype: string, failure: number | null = 0): NativeFunction {
  let bound: { native: ReturnType<ReturnType<typeof koffi.load>['func']>; getLastError: () => number } | undefined;
  // GetLastError is bound first, since binding it would itself change the last error.
  const bind = (): NonNullable<typeof bound> => {
    bound ??= {
      getLastError: koffi.load('kernel32.dll').func('uint32 GetLastError()'),
      native: koffi.load(`${library}.dll`).func(prototype),
    };
    return bound;
  };
  const checked = (result: number | bigint): number => {
    if (Number(result) === failure) throw errorOf(bind().native.info.name, bind().getLastError());
    return Number(result);
  };

  return Object.assign((...args: unknown[]) => checked(bind().native(...args)), {
    async: (...args: unknown[]) =>
      new Promise<number>((resolve, reject) => {
        // The last error is that of the call only while its callback runs.
        bind().native.async(...args, (error: unknown, result: number) => {
          try {
            if (error) throw error;
            resolve(checked(result));
          } catch (failed) {
            reject(failed);
          }
        });
      }),
  });
}

export function errorOf(call: string, number: number): Error {
  const [name, [, code]] = Object.entries(ERRORS).find(([, [known]]) => known === number) ?? [
    `error ${number}`,
    [0, 'UNKNOWN'],
  ];
  return systemError(code, `${call}: ${name}`);
}

/** The strings in a buffer of UTF-16, each ended by a NUL and the list by another. */
export function wideStrings(buffer: Buffer): string[] {
  const [list = ''] = buffer.toString('utf16le').split('\0\0', 1);
  return list.split('\0').filter(Boolean);
}

export const CloseHandle = winFunction('kernel32', 'int CloseHandle(intptr_t)', null);
