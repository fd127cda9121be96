import { libcFunction } from './libc';

const LOCK_EX = 2;
const LOCK_NB = 4;
const LOCK_UN = 8;

const flock = libcFunction('int flock(int descriptor, int operation)');

/** Throws EAGAIN or EWOULDBLOCK, without waiting, if another holds the lock. */
export function lock(descriptor: number): void {
  flock(descriptor, LOCK_EX | LOCK_NB);
}

export function unlock(descriptor: number): void {
  flock(descriptor, LOCK_UN);
}
