import { sum } from '../base/sizes';
import { type ByteSource, joinPieces, type Piece, readBytes, sizeOfPiece, sourceOfBytes } from './disk';

/** Bytes whose size is known now and which are read later. Plans are made of these. */
export interface Content {
  /** What a message calls it. */
  readonly name: string;
  readonly size: number;
  readonly modified?: Date;
  open(): Promise<OpenContent>;
}

export interface OpenContent extends ByteSource {
  /** Throws if the bytes may have changed since the plan was made. */
  close(): Promise<void>;
}

/** A file to be put on a volume. The path starts with `/`. */
export interface VolumeFile {
  readonly path: string;
  readonly content: Content;
}

export async function withContent<T>(content: Content, use: (source: ByteSource) => Promise<T>): Promise<T> {
  const source = await content.open();
  try {
    return await use(source);
  } finally {
    await source.close();
  }
}

/** The caller bounds `content.size` first: all of it is held in memory. */
export function readContent(content: Content): Promise<Buffer> {
  return withContent(content, (source) => readBytes(source, 0, source.size));
}

/** For a source that stays open as long as the content is in use. */
export function contentOfSource(name: string, source: ByteSource, modified?: Date): Content {
  const opened: OpenContent = {
    size: source.size,
    read: (into, offset) => source.read(into, offset),
    close: async () => {},
  };
  return { name, size: source.size, modified, open: async () => opened };
}

export function contentOfBytes(name: string, bytes: Buffer): Content {
  return contentOfSource(name, sourceOfBytes(bytes));
}

/** A file inside another, such as a kernel in an ISO, or a program with a signature appended. */
export function contentOfPieces(name: string, parent: Content, pieces: readonly Piece[]): Content {
  return {
    name,
    size: sum(pieces.map(sizeOfPiece)),
    modified: parent.modified,
    async open() {
      const source = await parent.open();
      return { ...joinPieces(source, pieces), close: () => source.close() };
    },
  };
}
