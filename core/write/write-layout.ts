import { startPhase, type Task } from '../base/progress';
import { sum } from '../base/sizes';
import { contentOfBytes } from '../disk/content';
import type { Disk } from '../disk/disk';
import type { Extent } from '../disk/extent';
import { encodeTable, type PartitionTable } from '../formats/gpt/table';
import type { Layout } from '../plan/layout';
import type { Medium } from '../targets/medium';
import { clearOldSignatures } from './clear';
import { streamExtents } from './stream';

/**
 * Writes a whole disk. Each step is flushed before the next, so a cut leaves one of these:
 *
 * 1. old tables cleared: the old stick, or one with no primary table;
 * 2. partitions, then their seal: no table at all;
 * 3. backup table: complete partitions, but no primary table;
 * 4. primary table: the new stick, whole.
 *
 * Verification passes only the first and the last. Windows also mounts a disk as soon as it sees a
 * table, and blocks further writes.
 *
 * Returns the seal and the tables, which tell this stick from any that was there before.
 */
export async function writeLayout(
  medium: Pick<Medium, 'disk' | 'blank'>,
  layout: Layout,
  task: Task,
): Promise<Extent[]> {
  const { disk, blank } = medium;
  const needed = (extent: Extent): boolean => !(blank && extent.zero);
  const body = layout.body.map((extents) => extents.filter(needed));
  const meter = startPhase(task, 'writing', sum(body.flat().map(({ content }) => content.size)));

  if (!blank) await clearOldSignatures(disk);
  const digests: Map<string, string>[] = [];
  for (const extents of body) digests.push(await streamExtents(disk, extents, meter, 'free'));
  const seal = layout.seal?.(digests) ?? [];
  await streamExtents(disk, seal, () => {}, 'kept');
  await disk.flush();
  return [...seal, ...(await writeTable(disk, layout.table))];
}

export async function writeTable(disk: Disk, table: PartitionTable): Promise<Extent[]> {
  const { primary, backup } = encodeTable(table, disk);
  await disk.write(backup, disk.size - backup.length);
  await disk.flush();
  await disk.write(primary, 0);
  await disk.flush();
  return [
    { offset: 0, content: contentOfBytes('the partition table', primary) },
    { offset: disk.size - backup.length, content: contentOfBytes('the backup table', backup) },
  ];
}
