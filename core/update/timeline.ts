import { FormatError } from '../base/errors';
import { roundDown } from '../base/sizes';
import { contentOfBytes } from '../disk/content';
import type { Extent } from '../disk/extent';
import type { FatEditor } from '../formats/fat/editor';
import type { Gpt } from '../formats/gpt/read';
import { encodeTable, type Partition } from '../formats/gpt/table';
import type { Stick } from '../stick/stick';

/** Writes that may reach the medium in any order. The disk is flushed after each step. */
export interface Step {
  /** Ascending, with offsets from the start of the disk. */
  extents: Extent[];
  gaps: 'free' | 'kept';
}

export function tablesDisagree({ primary, backup }: Gpt): boolean {
  return primary instanceof FormatError || backup instanceof FormatError || primary.signature !== backup.signature;
}

/** Threads the editor's steps and the writes outside the boot volume into one sequence. */
export class Timeline {
  private readonly steps: Step[] = [];
  private partitions: Partition[];

  constructor(
    private readonly stick: Stick,
    private readonly editor: FatEditor,
  ) {
    this.partitions = stick.table.partitions;
  }

  /** The digests are known already, so the extents lose the paths that would ask for them. */
  fillPartition(extents: readonly Extent[]): void {
    this.stepsSoFar().push({ extents: extents.map(({ offset, content }) => ({ offset, content })), gaps: 'free' });
  }

  /** The damaged copy goes first, so that the only sound one is never being written. */
  mendTables(gpt: Gpt): void {
    if (tablesDisagree(gpt)) this.writeTables(gpt.primary instanceof FormatError);
  }

  setTable(partitions: Partition[]): void {
    const describe = (table: Partition[]): string => JSON.stringify(table, ['guid', 'type', 'name']);
    if (describe(partitions) === describe(this.partitions)) return;
    this.partitions = partitions;
    this.writeTables(false);
  }

  stepsSoFar(): Step[] {
    const start = this.stick.espPartition.offset;
    for (const step of this.editor.steps.splice(0)) {
      this.steps.push({
        extents: step.map(({ offset, content }) => ({ offset: start + offset, content })),
        gaps: 'kept',
      });
    }
    return this.steps;
  }

  private writeTables(primaryFirst: boolean): void {
    const { table } = this.stick;
    const { size, sectorSize } = this.stick.disk;
    // An image may end in part of a sector.
    const disk = { size: roundDown(size, sectorSize), sectorSize };
    const { primary, backup } = encodeTable({ ...table, partitions: this.partitions }, disk);
    const copies = [
      { offset: disk.size - backup.length, content: contentOfBytes('the backup GPT', backup) },
      { offset: 0, content: contentOfBytes('the primary GPT', primary) },
    ];
    for (const copy of primaryFirst ? copies.reverse() : copies)
      this.stepsSoFar().push({ extents: [copy], gaps: 'kept' });
  }
}
