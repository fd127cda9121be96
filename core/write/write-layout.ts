import { startPhase, type Task } from '../base/progress';
import type { Disk } from '../disk/disk';
import type { Extent } from '../disk/extent';
import { bytesOfExtents } from '../disk/extent';
import type { PartitionTable } from '../formats/gpt/table';
import type { Layout } from '../plan/layout';
import type { Medium } from '../targets/medium';
import { writeInOrder, writeTables } from './order';
import { streamExtents } from './stream';
import { extentsOfTables, placeTables } from './tables';

/** Writes a whole disk. Returns the lists of digests and the tables, which tell this stick from any before it. */
export async function writeLayout(
  medium: Pick<Medium, 'disk' | 'blank'>,
  layout: Layout,
  task: Task,
): Promise<Extent[]> {
  const { disk, blank } = medium;
  const needed = (extent: Extent): boolean => !(blank && extent.zero);
  const body = layout.body.map((extents) => extents.filter(needed));
  const meter = startPhase(task, 'writing', bytesOfExtents(body.flat()));
  const tables = placeTables(layout.table, disk);

  let lists: Extent[] = [];
  await writeInOrder(medium, async () => {
    const digests: Map<string, string>[] = [];
    const onHashed = (ofPartition: Map<string, string>): void => {
      digests.push(ofPartition);
      if (digests.length === body.length) lists = layout.digestLists?.(digests) ?? [];
    };
    for (const extents of body) await streamExtents(disk, extents, meter, 'free', onHashed);
    await streamExtents(disk, lists, () => {}, 'kept');
    return tables;
  });
  return [...lists, ...extentsOfTables(tables)];
}

export async function writeTable(disk: Disk, table: PartitionTable): Promise<Extent[]> {
  const tables = placeTables(table, disk);
  await writeTables(disk, tables);
  return extentsOfTables(tables);
}
