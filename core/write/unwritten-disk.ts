import { Failure } from '../base/errors';
import { startPhase, type Task } from '../base/progress';
import { withContent } from '../disk/content';
import { checkRange, type Disk, type Geometry } from '../disk/disk';
import { bytesOfExtents } from '../disk/extent';
import type { Layout } from '../plan/layout';
import { streamExtents } from './stream';
import { extentsOfTables, placeTables } from './tables';

/** The disk that a layout would make, read straight from its sources. Each is hashed once, and nothing is written. */
export async function unwrittenDisk(layout: Layout, geometry: Geometry, task: Task): Promise<Disk> {
  const body = layout.body.map((extents) => extents.filter(({ zero }) => !zero));
  const hashed = body.map((extents) => extents.filter(({ path }) => path !== undefined));
  const meter = startPhase(task, 'checking', bytesOfExtents(hashed.flat()));
  const nowhere: Disk = { ...geometry, read: async () => {}, write: async () => {}, flush: async () => {} };
  const digests: Map<string, string>[] = [];
  for (const extents of hashed) digests.push(await streamExtents(nowhere, extents, meter, 'kept'));

  const lists = layout.digestLists?.(digests) ?? [];
  const tables = extentsOfTables(placeTables(layout.table, geometry));
  const extents = [...body.flat(), ...lists, ...tables];

  return {
    ...geometry,
    async read(into, at) {
      checkRange(geometry, at, into.length);
      into.fill(0);
      for (const { offset, content } of extents) {
        const start = Math.max(offset, at);
        const end = Math.min(offset + content.size, at + into.length);
        if (start >= end) continue;
        const part = into.subarray(start - at, end - at);
        await withContent(content, (source) => source.read(part, start - offset));
      }
    },
    write: () => Promise.reject(new Failure('A stick that is only planned cannot be written to.')),
    flush: async () => {},
  };
}
