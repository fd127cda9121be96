import { sum } from '../base/sizes';
import { type Content, contentOfSource } from './content';
import type { Range } from './disk';

/** Content and its place on a disk. */
export interface Extent {
  /** On a sector boundary. The content is padded with zeros to whole sectors. */
  offset: number;
  content: Content;
  /** Asks the writer for the content's SHA-256, to be returned under this name. */
  path?: string;
  /** The content is all zeros, which a new image holds already. */
  zero?: boolean;
}

export function zeroExtent({ offset, size }: Range): Extent {
  const content = contentOfSource('zeros', { size, read: async (into) => void into.fill(0) });
  return { offset, content, zero: true };
}

/** A volume's extents, for a volume that starts at `offset` on its disk. */
export function placedAt(offset: number, extents: readonly Extent[]): Extent[] {
  return extents.map((extent) => ({ ...extent, offset: offset + extent.offset }));
}

export function bytesOfExtents(extents: readonly Extent[]): number {
  return sum(extents.map(({ content }) => content.size));
}
