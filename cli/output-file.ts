import { constants } from 'node:fs';
import { access, open, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { Refusal } from '../core/base/errors';
import { causeOf } from '../core/disk/host-file';

/** How an empty file, a screenshot and a report of either kind begin. */
const REPLACEABLE = /^$|^\x89PNG|^<!doctype html>[\s\S]*Bootproof|^\{\s+"ok": (true|false),\s+"target"/i;
const HEAD_BYTES = 1024;

/** A slip of the shell's completion must not put a report over a drive, an image or a recipe. */
export async function checkOutputFile(path: string): Promise<void> {
  const unwritable = (error: unknown): never => {
    throw new Refusal(`${path} cannot be written: ${causeOf(error)}.`);
  };
  const existing = await stat(path).catch(() => undefined);
  if (existing && !(existing.isFile() && REPLACEABLE.test(await headOf(path).catch(unwritable)))) {
    throw new Refusal(`${path} exists, and is no earlier report or screenshot. Name a file of its own.`);
  }
  await access(existing ? path : dirname(path), constants.W_OK).catch(unwritable);
}

async function headOf(path: string): Promise<string> {
  const file = await open(path);
  const { buffer, bytesRead } = await file.read({ buffer: Buffer.alloc(HEAD_BYTES) }).finally(() => file.close());
  return buffer.toString('latin1', 0, bytesRead);
}
