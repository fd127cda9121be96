import type { Check } from '../base/check';
import { Refusal } from '../base/errors';
import { coded } from '../base/finding';
import { startPhase, type Task } from '../base/progress';
import { formatSize, roundUp, sum } from '../base/sizes';
import { worded } from '../base/wording';
import { sha256 } from '../disk/digest';
import type { Disk } from '../disk/disk';
import { VolumeFull } from '../formats/fat/edited-table';
import { storedLabel } from '../formats/fat/names';
import type { StickContents } from '../plan/contents';
import { checkDownloads, warningsAmong } from '../plan/downloads';
import { type GatherOptions, gatherContents } from '../plan/gather';
import { makeStamp } from '../plan/stamp';
import type { LoadedRecipe } from '../recipe/load';
import { RecipeError } from '../recipe/problems';
import { MANIFEST_PATH } from '../stick/paths';
import { Stick } from '../stick/stick';
import { streamExtents } from '../write/stream';
import { acceptEdits } from './accepted';
import type { Change } from './change';
import { describeChanges } from './changes';
import { findDifference } from './difference';
import { exportedRecipe } from './exported-recipe';
import { type Installed, readInstalled } from './installed';
import { listsOf } from './lists';
import { schedule } from './schedule';
import { Timeline, type WriteGroup } from './timeline';
import { warningsOf } from './warnings';
import { refuseOtherMenu, refuseOtherWindows } from './windows-alone';

export interface UpdatePreview {
  changes: Change[];
  warnings: string[];
  bytesToWrite: number;
}

export interface UpdatePlan extends UpdatePreview {
  writes: WriteGroup[];
  /** What the stick will then say of itself: its label, and the digest of its manifest. */
  outcome: { manifest: string; label: string };
  /** What the new ISOs were checked against, for the report. */
  downloadChecks?: Check[];
  saveKey?(): Promise<void>;
}

export interface PlanOptions extends Pick<GatherOptions, 'askPassphrase'> {
  /** Files of the boot volume that were edited on the stick, and are to count as right from now on. */
  accept?: readonly string[];
}

/** A recipe, or a way to make one that can ask for the stick's own. That may be of an update that was cut off. */
export type WantedRecipe =
  LoadedRecipe | ((own: () => Promise<LoadedRecipe>, isUnfinished: boolean) => Promise<LoadedRecipe>);

/** Fixes every write of an update, or refuses. Reads the files that the recipe names, and writes nothing. */
export async function planUpdate(
  wanted: WantedRecipe,
  stick: Stick,
  task: Task,
  options: PlanOptions = {},
): Promise<UpdatePlan> {
  const stamp = makeStamp();
  const timeline = await Timeline.open(stick, task.target, stamp);
  const installed = await readInstalled(stick, task);
  const own = (): Promise<LoadedRecipe> => ownRecipe(installed);
  const loaded = typeof wanted === 'function' ? await wanted(own, installed.journal !== undefined) : wanted;
  const recipeDigest = sha256(Buffer.from(JSON.stringify(loaded.recipe)));
  const contents = await gather(loaded, recipeDigest, installed, { ...options, watcher: task });
  const downloadChecks = await checkDownloads(contents, task);

  const edits = await acceptEdits(installed, options.accept ?? []);
  const difference = await findDifference(installed, contents, edits, stamp);
  const lists = await listsOf(difference);
  refuseOtherWindows(difference, lists.obsolete);
  const changes = await describeChanges(difference, lists, timeline);
  let writes: WriteGroup[] = [];
  if (changes.length > 0) writes = await schedule(difference, lists, timeline, recipeDigest).catch(explainFull);
  const warnings = await warningsOf(difference);
  const label = difference.label === undefined ? stick.esp.label : storedLabel(difference.label);
  return {
    changes,
    warnings: [...warnings, ...warningsAmong(downloadChecks)],
    downloadChecks,
    bytesToWrite: bytesIn(writes, stick.disk),
    writes,
    outcome: { manifest: sha256(lists.manifest), label },
    saveKey: contents.saveKey,
  };
}

export function bytesIn(writes: readonly WriteGroup[], { sectorSize }: Disk): number {
  return sum(sizesIn(writes).map((size) => roundUp(size, sectorSize)));
}

function sizesIn(writes: readonly WriteGroup[]): number[] {
  const extents = writes.flatMap((group) => group.extents);
  return extents.map(({ content }) => content.size);
}

export async function applyUpdate(disk: Disk, { writes }: UpdatePlan, task: Task): Promise<void> {
  const meter = startPhase(task, 'writing', sum(sizesIn(writes)));
  for (const { extents, gaps } of writes) {
    await streamExtents(disk, extents, meter, gaps);
    await disk.flush();
  }
}

/** Verification alone would pass a worn drive that ignores every write, since the old stick on it is sound. */
export async function wasKept(disk: Disk, { manifest, label }: UpdatePlan['outcome']): Promise<boolean> {
  const stick = await Stick.open(disk);
  if (stick.esp.label !== label) return false;
  const digest = await stick.read(MANIFEST_PATH, sha256);
  return digest === manifest;
}

export async function ownRecipe(installed: Installed): Promise<LoadedRecipe> {
  return { recipe: await exportedRecipe(installed), baseDir: process.cwd(), name: 'the current folder' };
}

async function gather(
  loaded: LoadedRecipe,
  digest: string,
  installed: Installed,
  { askPassphrase, watcher }: GatherOptions,
): Promise<StickContents> {
  refuseOtherMenu(installed, loaded.recipe);
  const { stick, committed, journal } = installed;
  try {
    return await gatherContents(loaded, { stick, askPassphrase, watcher });
  } catch (error) {
    // A recipe that moves a file finds it gone if it was cut off at the very end, when the stick is what it asks for.
    const isAlmostApplied = committed && journal?.recipe === digest;
    if (!(error instanceof RecipeError && isAlmostApplied)) throw error;
    return gatherContents(await ownRecipe(installed), { stick, askPassphrase });
  }
}

export function explainFull(error: unknown): never {
  if (!(error instanceof VolumeFull)) throw error;
  throw new Refusal(
    coded(
      'boot-volume-full',
      `The boot volume is full: it needs at least ${formatSize(error.missingBytes)} more, as old files stay until the new ones are whole. ` +
        `Remove something first, or write the stick anew with ${worded('`create` and a larger "espSize"', 'a larger boot volume')}.`,
      { missingBytes: error.missingBytes },
      ['create'],
    ),
  );
}
