import { Refusal } from './errors';

export const KiB = 1024;
export const MiB = 1024 * KiB;
export const GiB = 1024 * MiB;
export const TiB = 1024 * GiB;

export function roundUp(value: number, multiple: number): number {
  return Math.ceil(value / multiple) * multiple;
}

export function roundDown(value: number, multiple: number): number {
  return Math.floor(value / multiple) * multiple;
}

export function sum(values: Iterable<number>): number {
  let total = 0;
  for (const value of values) total += value;
  return total;
}

const UNITS = ['KiB', 'MiB', 'GiB', 'TiB'];

export function formatSize(bytes: number): string {
  if (bytes < KiB) return bytes === 1 ? '1 byte' : `${Math.round(bytes)} bytes`;
  const power = Math.min(Math.floor(Math.log2(bytes) / 10), UNITS.length);
  const value = bytes / KiB ** power;
  const rounded = Number(value.toFixed(decimalsFor(value)));
  return `${rounded} ${UNITS[power - 1]}`;
}

/** As many as make three digits. */
function decimalsFor(value: number): number {
  if (value < 10) return 2;
  return value < 100 ? 1 : 0;
}

/** Reads a size as `dd` does: `8G` and `8 GiB` count in 1024s, `8GB` in 1000s. Case does not matter. */
export function parseSize(text: string): number {
  const match = /^(\d+(?:\.\d+)?)\s*(?:([kmgt])(ib?|b)?|b|bytes)?$/i.exec(text.trim());
  if (match) {
    const [, count, prefix, suffix] = match;
    const power = prefix ? 'kmgt'.indexOf(prefix.toLowerCase()) + 1 : 0;
    const bytes = Math.round(Number(count) * (suffix?.toLowerCase() === 'b' ? 1000 : KiB) ** power);
    if (Number.isSafeInteger(bytes) && bytes > 0) return bytes;
  }
  throw new Refusal(
    `${JSON.stringify(text)} is not a size. Write it like 512MiB, 1.5G or 8GB (G and GiB count in 1024s, GB in 1000s).`,
  );
}

/** A recipe gives a size as text, or as a number of bytes. */
export function bytesOf(size: string | number): number {
  return typeof size === 'string' ? parseSize(size) : size;
}

export function formatDuration(seconds: number): string {
  if (seconds < 59) return `${Math.ceil(seconds)} s`;
  const minutes = Math.round(seconds / 60);
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}
