import { Refusal } from '../base/errors';
import type { Task } from '../base/progress';
import { roundDown, TiB } from '../base/sizes';
import type { Geometry } from '../disk/disk';
import { SECTOR_SIZES } from '../formats/gpt/read';
import type { StickContents } from '../plan/contents';
import { checkDownloads } from '../plan/downloads';
import { type GatherOptions, gatherContents } from '../plan/gather';
import { smallestImageSize } from '../plan/space';
import { makeStamp, type Reproducibility, type Stamp } from '../plan/stamp';
import { bootVolume, layOutStick } from '../plan/stick-layout';
import type { LoadedRecipe } from '../recipe/load';
import { formatProblem } from '../recipe/problems';
import type { Medium } from '../targets/medium';
import type { Target, TargetRequest } from '../targets/target';
import type { Report } from '../verify/report';
import { unverifiedReport, verifyDisk } from '../verify/verify-disk';
import { writeLayout } from '../write/write-layout';
import { type EraseOptions, eraseEach, type Outcome } from './each-target';

export interface CreateOptions extends EraseOptions, Reproducibility, Pick<GatherOptions, 'askPassphrase'> {
  /** An image's size in bytes. Without it an image is as small as is practical. A drive has its own. */
  size?: number;
  /** An image's sector size: 512, or 4096. A drive has its own. */
  sectorSize?: number;
  /** False skips the read-back. */
  verify?: boolean;
}

/** recipe → plan → layout → write → disk → verify → report, for each target. */
export async function createStick(
  recipe: LoadedRecipe,
  targets: readonly TargetRequest[],
  options: CreateOptions = {},
): Promise<Outcome<Report>[]> {
  const stamp = makeStamp(options);
  const contents = await gatherContents(recipe, { time: stamp.time, askPassphrase: options.askPassphrase });

  return eraseEach(targets, options, {
    sources: contents.sources,
    warnings: contents.warnings.map(formatProblem),
    imageGeometry: () => imageGeometry(contents, stamp, options),
    check: () => checkDownloads(contents.downloads, options),
    plan(geometry, target, index) {
      refuseImageOptionsForDrive(target, options);
      const layout = layOutStick(contents, geometry, makeStamp(options, index));
      return async (medium: Medium, task: Task) => {
        await writeLayout(medium, layout, task);
        return options.verify === false ? unverifiedReport(task.target) : verifyDisk(medium.disk, task);
      };
    },
  });
}

export function imageGeometry(
  contents: StickContents,
  stamp: Stamp,
  { size, sectorSize = 512 }: Partial<Geometry>,
): Geometry {
  if (!SECTOR_SIZES.some((known) => known === sectorSize)) {
    throw new Refusal(`A sector has ${SECTOR_SIZES.join(' or ')} bytes, not ${sectorSize}.`);
  }
  if (size === undefined)
    return { sectorSize, size: smallestImageSize(contents, bootVolume(contents, stamp).tree, sectorSize) };
  if (!(size > 0 && size <= 8 * TiB)) throw new Refusal('The size of an image must be above zero and at most 8 TiB.');
  return { sectorSize, size: roundDown(size, sectorSize) };
}

function refuseImageOptionsForDrive({ path, drive }: Target, { size, sectorSize }: CreateOptions): void {
  if (drive && size !== undefined)
    throw new Refusal(`${path} is a drive and has its own size. A size is for images only.`);
  if (drive && sectorSize !== undefined && sectorSize !== drive.sectorSize) {
    throw new Refusal(`${path} has ${drive.sectorSize}-byte sectors, not ${sectorSize}. Leave the sector size out.`);
  }
}
