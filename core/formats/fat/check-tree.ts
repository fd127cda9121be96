import { FormatError } from '../../base/errors';
import { readBytes } from '../../disk/disk';
import { ClusterSet } from './cluster-set';
import type { FatFindings } from './findings';
import { isCluster } from './geometry';
import { endsChain, FAT32_ENTRY_BYTES } from './structures';
import { type ClusterRun, entryIn } from './table';
import type { TableScan } from './table-scan';
import { type Directory, type FatEntry, type FatVolume, namesOf } from './volume';

const CROSSED = 'runs into that of';
/** Naming the other party of a cross-link takes a search, so only the first few get one. */
const MAX_NAMED_CROSS_LINKS = 100;

/** Every folder and every chain. `complete` says that all could be followed, so that `held` is all that is held. */
export async function checkTree(
  volume: FatVolume,
  tables: TableScan,
  findings: FatFindings,
): Promise<{ held: ClusterSet; complete: boolean }> {
  const chains = new ChainChecker(volume, tables, findings);
  const folders = [{ folder: volume.root, parentCluster: 0 }];
  for (const { folder, parentCluster } of folders) {
    let directory: Directory;
    try {
      directory = await volume.directory(folder);
    } catch (error) {
      if (!(error instanceof FormatError)) throw error;
      chains.broken(folder, error.message);
      continue;
    }
    if (directory.runs.length > 0 && !(await chains.check(folder))) continue;

    const isRoot = folder === volume.root;
    checkSlots(volume, directory, isRoot ? [] : [folder.firstCluster, parentCluster], findings);
    for (const entry of directory.entries) {
      if (entry.isDirectory) folders.push({ folder: entry, parentCluster: isRoot ? 0 : folder.firstCluster });
      else await chains.check(entry);
    }
  }
  return chains;
}

function checkSlots(volume: FatVolume, directory: Directory, dots: readonly number[], findings: FatFindings): void {
  const path = directory.path || '/';
  if (dots.some((cluster, slot) => directory.dots[slot] !== cluster)) {
    findings.fail(`The "." or ".." entry of the folder ${path} is missing or points elsewhere.`, { path });
  }
  if (directory.invalidSlots.length > 0)
    findings.fail(`The folder ${path} holds an entry that is not valid.`, { path });
  if (directory.orphanSlots.length > 0)
    findings.warn(`The folder ${path} holds part of a name with no file.`, { path, mendable: true });
  for (const entry of directory.entries) {
    const twin = namesOf(entry)
      .map((name) => volume.namesIn(directory).get(name))
      .find((found) => found !== entry);
    if (twin) findings.fail(`${entry.path} and ${twin.path} answer to the same name.`, { path: entry.path });
    if (entry.isDirectory && entry.size !== 0)
      findings.warn(`The folder ${entry.path} claims a size.`, { path: entry.path });
  }
}

class ChainChecker {
  readonly held: ClusterSet;
  complete = true;
  private readonly holders: { path: string; runs: ClusterRun[] }[] = [];
  private crossLinks = 0;

  constructor(
    private readonly volume: FatVolume,
    private readonly tables: TableScan,
    private readonly findings: FatFindings,
  ) {
    this.held = new ClusterSet(volume.geometry);
  }

  broken({ path }: FatEntry, message: string): false {
    this.findings.fail(message, { path });
    this.complete = false;
    return false;
  }

  /** Each cluster is visited once, whatever the chains do. Returns whether this chain is whole. */
  async check(entry: FatEntry): Promise<boolean> {
    const { path, firstCluster, size, isDirectory } = entry;
    if (!isDirectory && size === 0 && firstCluster === 0) return true;
    const disputed: number[] = [];
    let crossedAt = 0;
    const chain = await this.volume.table.follow(firstCluster, Number.POSITIVE_INFINITY, (cluster) => {
      crossedAt = cluster;
      if (this.held.has(cluster)) return CROSSED;
      this.held.add(cluster);
      if (disputed.length < 2 && this.tables.differing.has(cluster)) disputed.push(cluster);
      return undefined;
    });
    this.holders.push({ path, runs: chain.runs });

    if (disputed.length > 0) {
      const mendable = isDirectory && disputed.length === 1 && (await this.isHalfGrown(disputed[0] as number));
      this.findings.fail(`The FATs differ in the chain of clusters of ${path}.`, { path, mendable });
    }
    if (chain.fault) {
      const fault = chain.fault === CROSSED ? this.describeCrossing(path, crossedAt) : chain.fault;
      return this.broken(entry, `The chain of clusters of ${path} ${fault}.`);
    }
    const needed = Math.ceil(size / this.volume.geometry.clusterSize);
    if (isDirectory || chain.length === needed) return true;
    return this.broken(
      entry,
      `${path} has ${size} bytes, which take ${needed} clusters, but its chain has ${chain.length}.`,
    );
  }

  private describeCrossing(path: string, cluster: number): string {
    const holds = ({ first, count }: ClusterRun): boolean => cluster >= first && cluster < first + count;
    const other =
      this.crossLinks++ < MAX_NAMED_CROSS_LINKS ? this.holders.find(({ runs }) => runs.some(holds)) : undefined;
    return other?.path === path ? 'runs in a loop' : `${CROSSED} ${other?.path ?? 'another file'}`;
  }

  /** A folder grows by one change to its last entry. One FAT may have got it and the other not. */
  private async isHalfGrown(cluster: number): Promise<boolean> {
    const { source, geometry } = this.volume;
    if (geometry.bits !== 32) return false;
    const values = await Promise.all(
      geometry.fatOffsets.map(async (offset) =>
        entryIn(await readBytes(source, offset + cluster * FAT32_ENTRY_BYTES, FAT32_ENTRY_BYTES), 0, 32),
      ),
    );
    return values.some(endsChain) && values.some((value) => isCluster(geometry, value));
  }
}
