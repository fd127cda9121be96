import { contentOfBytes } from '../disk/content';
import type { Geometry } from '../disk/disk';
import type { Extent } from '../disk/extent';
import { encodeTable, type PartitionTable } from '../formats/gpt/table';

/** Whole sectors that hold a partition table. */
export interface TableSectors {
  offset: number;
  bytes: Buffer;
}

/** Both copies of a GPT, in the order of writing: the primary one last. */
export function placeTables(table: PartitionTable, geometry: Geometry): TableSectors[] {
  const { primary, backup } = encodeTable(table, geometry);
  return [
    { offset: geometry.size - backup.length, bytes: backup },
    { offset: 0, bytes: primary },
  ];
}

/** In ascending order. */
export function extentsOfTables(tables: readonly TableSectors[]): Extent[] {
  const extents = tables.map(({ offset, bytes }) => {
    const content = contentOfBytes('the partition table', bytes);
    return { offset, content };
  });
  return extents.sort((a, b) => a.offset - b.offset);
}
