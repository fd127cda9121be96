import type { Check } from '../base/check';
import { Refusal } from '../base/errors';
import type { Task } from '../base/progress';
import { startPhase } from '../base/progress';
import { takeOnce } from '../base/take-once';
import type { StickContents } from '../plan/contents';
import { checkDownloads, warningsAmong } from '../plan/downloads';
import { forecastContents } from '../plan/forecast';
import { type GatherOptions, gatherContents } from '../plan/gather';
import type { Layout } from '../plan/layout';
import { makeStamp, type Reproducibility } from '../plan/stamp';
import { imageGeometryFor, layOutStick } from '../plan/stick-layout';
import type { LoadedRecipe } from '../recipe/load';
import { formatProblem } from '../recipe/problems';
import type { Medium } from '../targets/medium';
import type { Target, TargetRequest } from '../targets/target';
import type { Report } from '../verify/report';
import { withSourceChecks } from '../verify/source-checks';
import { reportOf, unverifiedReport, verifyDisk } from '../verify/verify-disk';
import { faultOfDrive } from '../write/kept';
import { writeLayout } from '../write/write-layout';
import { type EraseOptions, eraseEach, type Outcome, type Work } from './each-target';

export interface CreateOptions extends EraseOptions<Report>, Reproducibility, Pick<GatherOptions, 'askPassphrase'> {
  /** An image's size in bytes. Without it an image is as small as is practical. A drive has its own. */
  size?: number;
  /** An image's sector size: 512, or 4096. A drive has its own. */
  sectorSize?: number;
  /** False skips the read-back. */
  verify?: boolean;
}

/** recipe ──plan──▶ layout ──write──▶ disk ──verify──▶ report, for each target. */
export async function createStick(
  recipe: LoadedRecipe,
  targets: readonly TargetRequest[],
  options: CreateOptions = {},
): Promise<Outcome<Report>[]> {
  const { askPassphrase } = options;
  const contents = await gatherContents(recipe, { askPassphrase, watcher: options });
  return writeContents(contents, targets, options);
}

/** The rest of the way, once all that goes on the sticks has been found. */
export async function writeContents(
  contents: StickContents,
  targets: readonly TargetRequest[],
  options: CreateOptions,
): Promise<Outcome<Report>[]> {
  const stamp = makeStamp(options);
  const forecast = await forecastContents(contents);
  const warnings = [...contents.warnings.map(formatProblem), ...forecast.doubts];
  const downloadChecks: Check[] = [];

  return eraseEach(targets, options, {
    sources: contents.sources,
    warnings,
    forecast: forecast.summary,
    imageGeometry: () => imageGeometryFor(contents, stamp, options),
    async check(planAgain) {
      downloadChecks.push(...(await checkDownloads(contents, options)));
      const ofDownloads = warningsAmong(downloadChecks);
      warnings.push(...ofDownloads);
      // The stick records them.
      if (ofDownloads.length > 0) planAgain();
    },
    agreed: contents.saveKey,
    plan(geometry, target, index) {
      refuseImageOptionsForDrive(target, options);
      const layout = layOutStick(contents, geometry, makeStamp(options, index));
      return writing(takeOnce(layout), downloadChecks, options);
    },
  });
}

/** Kept apart from the contents and the layout: those of many files must leave memory before the read-back fills it. */
function writing(takeLayout: () => Layout, downloadChecks: readonly Check[], options: CreateOptions): Work<Report> {
  return async (medium, task) => {
    const cutShort = await write(medium, takeLayout, task, options);
    const report = cutShort ?? (await verifyDisk(medium.disk, task));
    return withSourceChecks(report, downloadChecks);
  };
}

/** Returns a report only if no read-back is to follow. */
async function write(
  medium: Medium,
  takeLayout: () => Layout,
  task: Task,
  options: CreateOptions,
): Promise<Report | undefined> {
  // These tell the new stick from an older one, which a drive that ignores writes would still hold.
  const marks = await writeLayout(medium, takeLayout(), task);
  if (options.verify === false) return unverifiedReport(task.target);
  if (!medium.target.drive) return undefined;

  const meter = startPhase(task, 'verifying', 0);
  const fault = await faultOfDrive(medium.disk, marks, meter);
  if (!fault) return undefined;
  const message = `${task.target} ${fault}`;
  return reportOf(task.target, [{ id: 'drive', status: 'fail', message }]);
}

function refuseImageOptionsForDrive({ path, drive }: Target, { size, sectorSize }: CreateOptions): void {
  if (!drive) return;
  if (size !== undefined) {
    throw new Refusal(`${path} is a drive and has its own size. A size is for images only.`);
  }
  if (sectorSize !== undefined && sectorSize !== drive.sectorSize) {
    throw new Refusal(`${path} has ${drive.sectorSize}-byte sectors, not ${sectorSize}. Leave the sector size out.`);
  }
}
