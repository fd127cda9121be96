import type { Disk } from '../disk/disk';
import type { Medium } from '../targets/medium';
import { clearOldSignatures } from './clear';
import type { TableSectors } from './tables';

/**
 * The order in which `create` and `flash` replace what a disk holds. `writeBody` writes all but the tables, and
 * returns those with the primary one last. Each step is flushed before the next, so a cut leaves one of these:
 *
 * 1. old tables cleared: the old stick, or one with no primary table;
 * 2. the body: no primary table;
 * 3. backup table: complete partitions, but no primary table;
 * 4. primary table: the new stick, whole.
 *
 * Verification passes only the first and the last. Windows also mounts a disk as soon as it sees a
 * table, and blocks further writes.
 */
export async function writeInOrder(
  { disk, blank }: Pick<Medium, 'disk' | 'blank'>,
  writeBody: () => Promise<TableSectors[]>,
): Promise<void> {
  if (!blank) await clearOldSignatures(disk);
  const tables = await writeBody();
  await disk.flush();
  await writeTables(disk, tables);
}

export async function writeTables(disk: Disk, tables: readonly TableSectors[]): Promise<void> {
  for (const { offset, bytes } of tables) {
    await disk.write(bytes, offset);
    await disk.flush();
  }
}
