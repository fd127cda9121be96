import { FormatError, Refusal } from '../../base/errors';
import { KiB, sum } from '../../base/sizes';
import { type Content, contentOfBytes, contentOfPieces, readContent, type VolumeFile } from '../../disk/content';
import { readBytes } from '../../disk/disk';
import type { Extent } from '../../disk/extent';
import { surveyFat } from './check';
import { reservedOffset } from './check-boot';
import { type Pointer, pointerFields, slotsFor, writeEntry, writeLabel } from './directory';
import { type Child, EditedDirectory } from './edited-directory';
import { EditedTable } from './edited-table';
import type { FatFinding } from './findings';
import { foldName, storedLabel } from './names';
import {
  bootSector,
  FS_INFO_SIGNATURES,
  fsInfo,
  MOUNTED_FLAG,
  NO_LABEL,
  SLOT_BYTES,
  shortEntry,
  UNKNOWN_COUNT,
} from './structures';
import { type ClusterRun, rangeOfRun } from './table';
import { type Clock, type Timestamps, timestampsOf } from './timestamps';
import { checkStorable, splitPath } from './tree';
import type { FatVolume } from './volume';

const PADDING = Buffer.alloc(64 * KiB);

/** Ascending writes that may reach the medium in any order, or not at all. Flush before the next step. */
export type WriteStep = Extent[];

/** Changes that happen side by side. Each name changes at one stroke, from its old file to its new. */
export interface Edit {
  /** New files, and new contents for old ones. Missing folders are made. */
  put?: readonly VolumeFile[];
  folders?: readonly string[];
  /** Files, and folders that are then empty. */
  remove?: readonly string[];
}

/** What an edit does to directories, sorted by the step that may do it. */
interface Actions {
  added: Map<EditedDirectory, { name: string; child: Child; pointer: Pointer; times: Timestamps }[]>;
  switches: (() => void)[];
  leftovers: (() => void)[];
  released: ClusterRun[][];
}

/**
 * Plans changes to a FAT32 volume as `steps`, and writes nothing itself. So all that can be refused is
 * refused, and the bytes to write are known, before the first of them is.
 */
export class FatEditor {
  readonly steps: WriteStep[] = [];
  private readonly directories = new Map<string, EditedDirectory>();
  private readonly sectors = new Map<number, Buffer>();
  private data: Extent[] = [];
  /** As stored. */
  private label = '';

  private constructor(
    private readonly volume: FatVolume,
    private readonly table: EditedTable,
    private readonly clock: Clock,
    /** What a cut-off write has left behind. The first step clears it away. */
    readonly untidy: readonly FatFinding[],
  ) {}

  /** Refuses a damaged volume: writing to one spreads the damage, and could overwrite the good FAT with the bad. */
  static async open(volume: FatVolume, clock: Clock): Promise<FatEditor> {
    if (volume.geometry.bits !== 32) throw new Refusal(`It is FAT${volume.geometry.bits}, not FAT32.`);
    const { findings, taken, untidy } = await surveyFat(volume);
    const damage = findings.find(({ severity, mendable }) => severity === 'fail' && !mendable);
    if (damage) throw new FormatError(damage.message);

    const mendable = findings.filter((finding) => finding.mendable);
    const editor = new FatEditor(volume, new EditedTable(volume, taken), clock, mendable);
    editor.label = (await volume.directory(volume.root)).label?.stored ?? '';
    for (const cluster of untidy) await editor.table.tidy(cluster);
    for (const { path } of mendable) {
      const directory = path && (await editor.directoryAt(path === '/' ? '' : path));
      if (directory) for (const slot of directory.orphanSlots) directory.erase(slot, slot + 1);
    }
    editor.endStep();
    return editor;
  }

  /**
   * Plans five steps. A cut in each leaves:
   *
   * 1. data, new chains and new directory clusters: clusters that no file holds;
   * 2. a longer chain for each directory that grows: an empty cluster, perhaps linked in one FAT only;
   * 3. the sectors of a long name that lie before its short entry: part of a name with no file;
   * 4. short entries, one sector each: every name with its old file or its new, whole;
   * 5. old chains and the rest of old names: again clusters and parts of names with no file.
   *
   * No file's chain or data is ever changed. Drivers pass over all these leftovers, and `open` clears them.
   */
  async edit({ put = [], folders = [], remove = [] }: Edit): Promise<void> {
    const { clusterSize } = this.volume.geometry;
    const actions: Actions = { added: new Map(), switches: [], leftovers: [], released: [] };
    this.table.demand(sum(put.map(({ content }) => Math.ceil(content.size / clusterSize))));
    for (const path of folders) await this.makeFolder(path, actions);
    for (const { path } of put) await this.makeFolder(splitPath(path)[0], actions);
    for (const file of put) await this.putFile(file, actions);

    await this.makeRoom([...actions.added.keys()]);
    for (const [directory, added] of actions.added) {
      const shortNames = directory.shortNames();
      for (const { name, child, pointer, times } of added) {
        child.shortName = shortNames.assign(name);
        const slots = Buffer.alloc(slotsFor(name) * SLOT_BYTES);
        writeEntry(slots, 0, { name, shortName: child.shortName }, pointer, times);
        const from = directory.atomicFrom(child);
        const split = (from - child.firstSlot) * SLOT_BYTES;
        directory.write(child.firstSlot, slots.subarray(0, split));
        actions.switches.push(() => directory.write(from, slots.subarray(split)));
      }
    }
    // The longest path first, so that a folder is emptied before it goes.
    for (const path of [...remove].sort((a, b) => b.length - a.length)) await this.removeName(path, actions);
    this.endStep();
    for (const change of actions.switches) change();
    this.endStep();
    for (const change of actions.leftovers) change();
    for (const runs of actions.released) await this.table.release(runs);
    this.endStep();
  }

  /**
   * Writes the sectors that differ into a file that this editor has not changed, and that keeps its size.
   * A cut leaves any mixture of old and new sectors.
   */
  async overwrite(path: string, bytes: Buffer): Promise<void> {
    const entry = await this.volume.find(path);
    if (entry?.size !== bytes.length) throw new Error(`${path} cannot be overwritten with another size.`);
    const { sectorSize } = this.volume.geometry;
    const old = await readContent(this.volume.content(entry));
    let at = 0;
    for (const range of await this.volume.ranges(entry)) {
      for (let offset = range.offset; offset < range.offset + range.size; offset += sectorSize, at += sectorSize) {
        const sector = bytes.subarray(at, at + sectorSize);
        if (!sector.equals(old.subarray(at, at + sectorSize)))
          this.sectors.set(offset, Buffer.concat([sector], sectorSize));
      }
    }
    this.endStep();
  }

  /** Systems show the label in the root directory. `settleBootSectors` copies it. */
  async relabel(label: string): Promise<void> {
    const root = (await this.directoryAt('')) as EditedDirectory;
    this.label = storedLabel(label);
    if (root.labelSlot === undefined) {
      root.labelSlot = root.promise('LABEL').slot;
      await this.makeRoom([root]);
    }
    const slot = Buffer.alloc(SLOT_BYTES);
    writeLabel(slot, 0, this.label, timestampsOf(this.clock));
    root.write(root.labelSlot, slot);
    this.endStep();
  }

  /** Copies the label to the boot sectors, and marks the volume as clean, which `open` has seen it to be. */
  async settleBootSectors(): Promise<void> {
    const { boot } = this.volume;
    const fields = { BS_VolLab: this.label || NO_LABEL, BS_Reserved1: boot.BS_Reserved1 & ~MOUNTED_FLAG };
    for (const offset of [0, reservedOffset(this.volume, boot.BPB_BkBootSec)]) {
      await this.changeSector(offset, (sector) => bootSector.write(fields, sector));
    }
    await this.table.markClean();
    this.endStep();
  }

  /** Counts the free clusters in FSInfo. Call it last. */
  async finish(): Promise<void> {
    const counts = { FSI_Free_Count: this.table.freeCount, FSI_Nxt_Free: this.table.nextFree ?? UNKNOWN_COUNT };
    await this.changeSector(reservedOffset(this.volume, this.volume.boot.BPB_FSInfo), (sector) =>
      fsInfo.write({ ...FS_INFO_SIGNATURES, ...counts }, sector),
    );
    this.endStep();
  }

  private async changeSector(offset: number | undefined, change: (sector: Buffer) => void): Promise<void> {
    if (offset === undefined) return;
    const old = await readBytes(this.volume.source, offset, this.volume.geometry.sectorSize);
    const sector = Buffer.from(old);
    change(sector);
    if (!sector.equals(old)) this.sectors.set(offset, sector);
  }

  private async makeFolder(path: string, actions: Actions): Promise<EditedDirectory> {
    const known = await this.directoryAt(path);
    if (known) return known;
    checkStorable(path);
    const [parentPath, name] = splitPath(path);
    const parent = await this.makeFolder(parentPath, actions);
    if (parent.children.has(foldName(name))) throw new Refusal(`${path} is a file, so it cannot become a folder.`);
    const run = (await this.table.allocate(1))[0] as ClusterRun;
    const times = timestampsOf(this.clock);
    const parentCluster = parentPath === '' ? 0 : (parent.runs[0] as ClusterRun).first;
    const directory = EditedDirectory.create(this.volume.geometry, path, run, parentCluster, times);
    this.directories.set(foldName(path), directory);
    addName(parent, name, { isDirectory: true, firstCluster: run.first, size: 0 }, directory.runs, times, actions);
    return directory;
  }

  private async putFile({ path, content }: VolumeFile, actions: Actions): Promise<void> {
    const [folder, name] = splitPath(path);
    const directory = (await this.directoryAt(folder)) as EditedDirectory;
    const old = directory.children.get(foldName(name));
    if (old?.isDirectory) throw new Refusal(`${path} is a folder, so it cannot become a file.`);
    checkStorable(path, content.size);

    const runs = await this.table.allocate(Math.ceil(content.size / this.volume.geometry.clusterSize));
    this.placeData(content, runs);
    const pointer = { isDirectory: false, firstCluster: runs[0]?.first ?? 0, size: content.size };
    const times = timestampsOf(this.clock, content.modified);
    if (!old) return addName(directory, name, pointer, runs, times, actions);

    actions.released.push(await this.runsOf(old));
    old.runs = runs;
    const slot = directory.read(old.slot);
    const { DIR_WrtDate, DIR_WrtTime, DIR_LstAccDate } = times;
    shortEntry.write({ ...pointerFields(pointer), DIR_WrtDate, DIR_WrtTime, DIR_LstAccDate }, slot);
    actions.switches.push(() => directory.write(old.slot, slot));
  }

  /** Whole clusters are written, so that neighbouring files join into one write. */
  private placeData(content: Content, runs: readonly ClusterRun[]): void {
    const { geometry } = this.volume;
    let done = 0;
    for (const { offset, size } of runs.map((run) => rangeOfRun(geometry, run))) {
      const part = { offset: done, size: Math.min(size, content.size - done) };
      const padding = PADDING.subarray(0, size - part.size);
      this.data.push({ offset, content: contentOfPieces(content.name, content, [part, padding]) });
      done += part.size;
    }
  }

  private async removeName(path: string, actions: Actions): Promise<void> {
    const [folder, name] = splitPath(path);
    const directory = await this.directoryAt(folder);
    const child = directory?.children.get(foldName(name));
    if (!directory || !child) throw new Error(`${path} is not there to be removed.`);
    const own = await this.directoryAt(path);
    if (own?.children.size) throw new Error(`${path} is not empty.`);
    this.directories.delete(foldName(path));
    directory.children.delete(foldName(name));

    const from = directory.atomicFrom(child);
    actions.switches.push(() => directory.erase(from, child.slot + 1));
    actions.leftovers.push(() => directory.erase(child.firstSlot, from));
    actions.released.push(own?.runs ?? (await this.runsOf(child)));
  }

  /** Ends steps 1 and 2. */
  private async makeRoom(directories: readonly EditedDirectory[]): Promise<void> {
    const links: [number, number][] = [];
    for (const directory of directories) {
      const runs = await this.table.allocate(directory.missingClusters);
      if (runs[0]) links.push([directory.lastCluster, runs[0].first]);
      directory.extend(runs);
    }
    this.endStep();
    for (const [cluster, next] of links) await this.table.link(cluster, next);
    for (const directory of directories) directory.openPromisedSlots();
    this.endStep();
  }

  private async directoryAt(path: string): Promise<EditedDirectory | undefined> {
    const known = this.directories.get(foldName(path));
    if (known) return known;
    const [folder, name] = splitPath(path);
    const entry = path === '' ? this.volume.root : (await this.directoryAt(folder))?.children.get(foldName(name));
    if (!entry?.isDirectory) return undefined;
    const directory = await EditedDirectory.load(this.volume, path, entry.firstCluster);
    this.directories.set(foldName(path), directory);
    return directory;
  }

  private async runsOf({ runs, firstCluster }: Child): Promise<ClusterRun[]> {
    return runs ?? (await this.volume.table.follow(firstCluster, Number.POSITIVE_INFINITY)).runs;
  }

  private endStep(): void {
    const sink = (offset: number, bytes: Buffer): void => void this.sectors.set(offset, bytes);
    this.table.drain(sink);
    for (const directory of this.directories.values()) directory.drain(sink);
    const metadata = Array.from(this.sectors, ([offset, bytes]) => ({
      offset,
      content: contentOfBytes('the FAT volume', bytes),
    }));
    const step = [...this.data, ...metadata].sort((a, b) => a.offset - b.offset);
    if (step.length > 0) this.steps.push(step);
    this.data = [];
    this.sectors.clear();
  }
}

function addName(
  directory: EditedDirectory,
  name: string,
  pointer: Pointer,
  runs: ClusterRun[],
  times: Timestamps,
  { added }: Actions,
): void {
  if (directory.hasShortName(name)) {
    throw new Refusal(`${directory.path}/${name} is the short name of another file in that folder. Rename it.`);
  }
  const child = { ...directory.promise(name), ...pointer, runs };
  directory.children.set(foldName(name), child);
  const siblings = added.get(directory) ?? [];
  siblings.push({ name, child, pointer, times });
  added.set(directory, siblings);
}
