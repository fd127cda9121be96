import { checkBootRecord } from './check-boot';
import { checkTree } from './check-tree';
import type { ClusterSet } from './cluster-set';
import { type FatFinding, FatFindings } from './findings';
import { FIRST_CLUSTER } from './structures';
import { scanTables } from './table-scan';
import type { FatVolume } from './volume';

export interface FatSurvey {
  findings: FatFinding[];
  /** The clusters that a file or folder holds, or that are marked bad. */
  taken: ClusterSet;
  /** The clusters that the FAT marks as taken though nothing holds them, or on which the FATs disagree. */
  untidy: ClusterSet;
}

/** What `fsck.fat` looks at. A failure can cost data or a boot; a warning is what an unplugged stick is left with. */
export async function checkFat(volume: FatVolume): Promise<FatFinding[]> {
  return (await surveyFat(volume)).findings;
}

export async function surveyFat(volume: FatVolume): Promise<FatSurvey> {
  const findings = new FatFindings();
  const tables = await scanTables(volume);
  await checkBootRecord(volume, tables, findings);
  const { held, complete } = await checkTree(volume, tables, findings);

  const { marked, bad, differing } = tables;
  let lost = 0;
  let disputed = 0;
  for (let cluster = FIRST_CLUSTER; cluster <= tables.lastOfNote; cluster++) {
    if (held.has(cluster)) continue;
    if (differing.has(cluster)) disputed++;
    if (bad.has(cluster)) held.add(cluster);
    else if (marked.has(cluster)) {
      lost++;
      differing.add(cluster);
    }
  }
  // Behind a broken chain everything looks lost, which would only bury the cause.
  if (complete && lost > 0)
    findings.warn(`The FAT marks ${clusters(lost)} as in use that no file holds.`, { mendable: true });
  if (complete && disputed > 0)
    findings.warn(`The FATs differ about ${clusters(disputed)} that no file holds.`, { mendable: true });
  return { findings: findings.list(), taken: held, untidy: differing };
}

function clusters(count: number): string {
  return count === 1 ? '1 cluster' : `${count} clusters`;
}
