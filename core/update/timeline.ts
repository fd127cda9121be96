import { FormatError, Refusal } from '../base/errors';
import { coded } from '../base/finding';
import { formatSize, roundDown } from '../base/sizes';
import { worded } from '../base/wording';
import { contentOfBytes } from '../disk/content';
import { readBytes } from '../disk/disk';
import type { Extent } from '../disk/extent';
import { VolumeFull } from '../formats/fat/edited-table';
import { FatEditor } from '../formats/fat/editor';
import type { Clock } from '../formats/fat/timestamps';
import type { FatVolume } from '../formats/fat/volume';
import { carryOverMbr, MBR_BYTES } from '../formats/gpt/mbr';
import { type Gpt, readGpt } from '../formats/gpt/read';
import { encodeTable, faultOfTable, type Partition } from '../formats/gpt/table';
import type { Stick } from '../stick/stick';

/** Writes that may reach the medium in any order. The disk is flushed after each group. */
export interface WriteGroup {
  /** Ascending, with offsets from the start of the disk. */
  extents: Extent[];
  gaps: 'free' | 'kept';
}

/** Threads the edits of a stick's volumes and the writes outside them into one sequence. */
export class Timeline {
  private readonly groups: WriteGroup[] = [];
  private partitions: Partition[];

  private constructor(
    private readonly stick: Stick,
    /** Of the boot volume. */
    readonly editor: FatEditor,
    private readonly gpt: Gpt,
    readonly mbr: Buffer,
    private readonly clock: Clock,
  ) {
    this.partitions = stick.table.partitions;
  }

  /** Refuses a stick that writing to could harm. */
  static async open(stick: Stick, name: string, clock: Clock): Promise<Timeline> {
    const { disk, table, esp } = stick;
    const fault = faultOfTable(table, disk);
    if (fault)
      throw new Refusal(
        coded(
          'damaged-table',
          `${name} cannot be updated. ${fault} Mend that, or write it anew${worded(' with `create`', '')}.`,
          { path: name },
          ['create'],
        ),
      );
    const editor = await openEditor(esp, 'The boot volume', clock);
    return new Timeline(stick, editor, await readGpt(disk), await readBytes(disk, 0, MBR_BYTES), clock);
  }

  /** Whether an interrupted write has left something to clear away. */
  get isUntidy(): boolean {
    return this.editor.untidy.length > 0 || this.tablesDisagree;
  }

  /** The digests are known already, so the extents lose the paths that would ask for them. */
  fillPartition(extents: readonly Extent[]): void {
    this.soFar().push({ extents: extents.map(({ offset, content }) => ({ offset, content })), gaps: 'free' });
  }

  /** Edits the FAT volume of a partition after the first. */
  async editPartition(
    { guid, name, fat }: { guid: string; name: string; fat: FatVolume },
    edit: (editor: FatEditor) => Promise<void>,
  ): Promise<void> {
    const editor = await openEditor(fat, `The partition of ${name}`, this.clock);
    await edit(editor).catch((error) => {
      if (!(error instanceof VolumeFull)) throw error;
      const missing = formatSize(error.missingBytes);
      throw new Refusal(`The partition of ${name} needs ${missing} more. Remove its entry, then add it again.`);
    });
    await editor.finish();
    this.soFar();
    this.take(editor, this.stick.knownPartition(guid));
  }

  /** The damaged copy goes first, so that the only sound one is never being written. */
  mendTables(): void {
    if (this.tablesDisagree) this.writeTables(this.gpt.primary instanceof FormatError);
  }

  setTable(partitions: Partition[]): void {
    const describe = (table: Partition[]): string =>
      String(table.map(({ guid, type, name }) => [guid, type, name].join()).sort());
    if (describe(partitions) === describe(this.partitions)) return;
    this.partitions = partitions;
    this.writeTables(false);
  }

  /** The sequence, with the boot volume's edits up to now taken in. */
  soFar(): WriteGroup[] {
    this.take(this.editor, this.stick.espPartition);
    return this.groups;
  }

  private get tablesDisagree(): boolean {
    const { primary, backup } = this.gpt;
    return primary instanceof FormatError || backup instanceof FormatError || primary.signature !== backup.signature;
  }

  private take(editor: FatEditor, partition: Partition): void {
    for (const step of editor.steps.splice(0)) {
      const extents = step.map(({ offset, content }) => ({ offset: partition.offset + offset, content }));
      this.groups.push({ extents, gaps: 'kept' });
    }
  }

  private writeTables(primaryFirst: boolean): void {
    const { table } = this.stick;
    const { size, sectorSize } = this.stick.disk;
    // An image may end in part of a sector.
    const disk = { size: roundDown(size, sectorSize), sectorSize };
    const { primary, backup } = encodeTable({ ...table, partitions: this.partitions }, disk);
    const gone = table.partitions.filter(({ guid }) => !this.partitions.some((one) => one.guid === guid));
    carryOverMbr(this.mbr, primary, gone, sectorSize);
    const copies = [
      { offset: disk.size - backup.length, content: contentOfBytes('the backup GPT', backup) },
      { offset: 0, content: contentOfBytes('the primary GPT', primary) },
    ];
    if (primaryFirst) copies.reverse();
    for (const copy of copies) this.soFar().push({ extents: [copy], gaps: 'kept' });
  }
}

function openEditor(volume: FatVolume, subject: string, clock: Clock): Promise<FatEditor> {
  return FatEditor.open(volume, clock).catch((error) => {
    if (!(error instanceof FormatError)) throw error;
    throw new Refusal(
      coded(
        'damaged-volume',
        `${subject} is damaged, and writing to it could make that worse. ${error.message} ` +
          `Repair it with your system's disk tool, or write the stick anew${worded(' with `create`', '')}.`,
        {},
        ['create'],
      ),
    );
  });
}
