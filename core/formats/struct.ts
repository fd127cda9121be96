import { FormatError } from '../base/errors';

/** How one value is stored. Integers are little-endian unless their name ends in `be`. */
export interface Field<T> {
  readonly size: number;
  read(from: Buffer, offset: number): T;
  write(value: T, into: Buffer, offset: number): void;
}

type Fields = Record<string, Field<unknown>>;
type FieldValues<F extends Fields> = { [Name in keyof F]: ReturnType<F[Name]['read']> };

/** An on-disk structure, declared once for reading and writing. It can be a field of another. */
export interface Struct<T> extends Field<T> {
  /** Throws `FormatError` when the buffer ends first. */
  read(from: Buffer, offset?: number): T;
  /** Fields that are left out keep the bytes that are there. */
  write(values: Partial<T>, into: Buffer, offset?: number): void;
  /** Fields that are left out are zero. */
  encode(values: Partial<T>): Buffer;
  offsetOf(name: keyof T): number;
}

export type ValuesOf<S extends Field<unknown>> = ReturnType<S['read']>;

/** Fields follow one another in the order given, with no padding. */
export function struct<F extends Fields>(title: string, fields: F): Struct<FieldValues<F>> {
  let size = 0;
  const placed = Object.entries(fields).map(([name, field]) => {
    size += field.size;
    return { name, field, at: size - field.size };
  });

  const write = (values: Record<string, unknown>, into: Buffer, offset = 0): void => {
    for (const { name, field, at } of placed) {
      if (values[name] !== undefined) field.write(values[name], into, offset + at);
    }
  };

  return {
    size,
    write,
    read(from, offset = 0) {
      if (!(offset >= 0 && offset + size <= from.length)) throw new FormatError(`The ${title} is cut short.`);
      const values: Record<string, unknown> = {};
      for (const { name, field, at } of placed) values[name] = field.read(from, offset + at);
      return values as FieldValues<F>;
    },
    encode(values) {
      const encoded = Buffer.alloc(size);
      write(values, encoded);
      return encoded;
    },
    offsetOf: (wanted) => placed.find(({ name }) => name === wanted)?.at as number,
  };
}

function littleEndian(size: number): Field<number> {
  return {
    size,
    read: (from, offset) => from.readUIntLE(offset, size),
    write: (value, into, offset) => into.writeUIntLE(value, offset, size),
  };
}

function bigEndian(size: number): Field<number> {
  return {
    size,
    read: (from, offset) => from.readUIntBE(offset, size),
    write: (value, into, offset) => into.writeUIntBE(value, offset, size),
  };
}

export const u8 = littleEndian(1);
export const u16 = littleEndian(2);
export const u32 = littleEndian(4);
export const u16be = bigEndian(2);
export const u32be = bigEndian(4);

/** Exact up to 2^53, which no real size or offset reaches; use `bytes(8)` for anything else. */
export const u64: Field<number> = {
  size: 8,
  read: (from, offset) => Number(from.readBigUInt64LE(offset)),
  write: (value, into, offset) => into.writeBigUInt64LE(BigInt(value), offset),
};

export const u64be: Field<number> = {
  size: 8,
  read: (from, offset) => Number(from.readBigUInt64BE(offset)),
  write: (value, into, offset) => into.writeBigUInt64BE(BigInt(value), offset),
};

/** Reading gives a view of the buffer, not a copy. */
export function bytes(size: number): Field<Buffer> {
  return {
    size,
    read: (from, offset) => from.subarray(offset, offset + size),
    write: (value, into, offset) => value.copy(into, offset, 0, size),
  };
}

/** Fixed-width text. Reading stops at a NUL and drops the padding. */
export function text(size: number, padding: '\0' | ' ' = '\0', encoding: BufferEncoding = 'latin1'): Field<string> {
  return {
    size,
    read(from, offset) {
      const [value = ''] = from.toString(encoding, offset, offset + size).split('\0', 1);
      return padding === ' ' ? value.trimEnd() : value;
    },
    write: (value, into, offset) =>
      into.fill(padding.charCodeAt(0), offset, offset + size).write(value, offset, size, encoding),
  };
}

/** Lower-case text in memory; on disk the first three groups are little-endian. */
export const guid: Field<string> = {
  size: 16,
  read: (from, offset) =>
    swapGuidGroups(Buffer.from(from.subarray(offset, offset + 16)))
      .toString('hex')
      .replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-'),
  write: (value, into, offset) => swapGuidGroups(Buffer.from(value.replaceAll('-', ''), 'hex')).copy(into, offset),
};

function swapGuidGroups(raw: Buffer): Buffer {
  raw.subarray(0, 4).swap32();
  raw.subarray(4, 8).swap16();
  return raw;
}
