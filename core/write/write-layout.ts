import { startPhase, type Task } from '../base/progress';
import { sum } from '../base/sizes';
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
 */
export async function writeLayout(medium: Pick<Medium, 'disk' | 'blank'>, layout: Layout, task: Task): Promise<void> {
  const { disk, blank } = medium;
  const needed = (extent: Extent): boolean => !(blank && extent.zero);
  const body = layout.body.map((extents) => extents.filter(needed));
  const meter = startPhase(task, 'writing', sum(body.flat().map(({ content }) => content.size)));

  if (!blank) await clearOldSignatures(disk);
  const digests: Map<string, string>[] = [];
  for (const extents of body) digests.push(await streamExtents(disk, extents, meter, 'free'));
  await streamExtents(disk, layout.seal?.(digests) ?? [], () => {}, 'kept');
  await disk.flush();
  await writeTable(disk, layout.table);
}

export async function writeTable(disk: Disk, table: PartitionTable): Promise<void> {
  const { primary, backup } = encodeTable(table, disk);
  await disk.write(backup, disk.size - backup.length);
  await disk.flush();
  await disk.write(primary, 0);
  await disk.flush();
}
