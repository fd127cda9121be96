import { type BootEntry, foldAscii } from './model';

/** Entries with a sort key come first, by that key and then newest first. The file name settles the rest. */
export function compareEntries(a: BootEntry, b: BootEntry): number {
  if ((a.sortKey === undefined) !== (b.sortKey === undefined)) return a.sortKey === undefined ? 1 : -1;
  const idA = foldAscii(a.id);
  const idB = foldAscii(b.id);
  const byKey = a.sortKey && (compare(a.sortKey, b.sortKey ?? '') || compareVersions(b.version ?? '', a.version ?? ''));
  return byKey || compareVersions(idB, idA) || compare(idB, idA);
}

function compare<T extends string | number>(a: T, b: T): number {
  return a < b ? -1 : Number(a > b);
}

/** The order of the UAPI Version Format Specification: `1~rc1 < 1 < 1-2 < 1^p < 1.1 < 1a < 2 < 10`. */
function compareVersions(a: string, b: string): number {
  const partsOf = (version: string): string[] => version.match(/\d+|[A-Za-z]+|[~^.-]/g) ?? [];
  const left = partsOf(a);
  const right = partsOf(b);
  for (let index = 0; index < Math.max(left.length, right.length); index++) {
    const order = compareParts(left[index] ?? '', right[index] ?? '');
    if (order) return order;
  }
  return 0;
}

const MARKS = ['~', '', '-', '^', '.'];
const WORD = MARKS.length;
const NUMBER = MARKS.length + 1;

function rank(part: string): number {
  if (MARKS.includes(part)) return MARKS.indexOf(part);
  return /\d/.test(part) ? NUMBER : WORD;
}

function compareParts(a: string, b: string): number {
  if (rank(a) !== NUMBER || rank(b) !== NUMBER) return compare(rank(a), rank(b)) || compare(a, b);
  const left = a.replace(/^0+/, '');
  const right = b.replace(/^0+/, '');
  return compare(left.length, right.length) || compare(left, right);
}
