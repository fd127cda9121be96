import { Refusal } from '../base/errors';
import { coded } from '../base/finding';
import { startPhase } from '../base/progress';
import { worded } from '../base/wording';
import { digestSource } from '../disk/digest';
import { sliceDisk } from '../disk/disk';
import { isWithin, splitPath } from '../formats/fat/tree';
import type { FatEntry } from '../formats/fat/volume';
import type { EspFile } from '../plan/esp-tree';
import { staysInPlace, stickPathOf } from '../plan/sources';
import type { Recipe } from '../recipe/schema';
import { isToBeSigned } from '../recipe/signing';
import { normaliseStickPath } from '../recipe/stick-path';
import { kindOf } from '../stick/partition-kinds';
import { DRIVERS_FOLDER } from '../stick/paths';
import { type Installed, openListedPartition } from './installed';
import type { ListedVolume } from './listed-volume';
import type { Match } from './matches';
import type { UpdatedEntry } from './menu';
import type { Placements } from './placements';

// A file that stays where it is keeps its old digest, so damage to it goes on showing. A file that is
// copied or signed gets a new one, so its source must be seen to be whole first.

/** The files and folders of the stick that the recipe makes other files from. */
export function sourcesOnStick(recipe: Recipe): string[] {
  const { entries, drivers = [], secureBoot } = recipe;
  const pathsOf = (typed: (string | undefined)[]): string[] => typed.flatMap((path = '') => stickPathOf(path) ?? []);
  const shims = pathsOf([secureBoot?.shim]).map(folderOfShim);
  const addedToIsos = entries.flatMap(({ files = [] }) => files.map(({ from }) => from));
  const ofEntries = entries.flatMap((entry) => {
    const { iso, linux, efi } = entry;
    return isToBeSigned(recipe, entry) ? [iso, linux, efi] : [iso];
  });
  const isRewritten = (driver: string): boolean => secureBoot?.signEntries || !isWithin(driver, DRIVERS_FOLDER);
  return [
    ...copiedPaths(recipe),
    ...pathsOf(addedToIsos),
    ...pathsOf(ofEntries),
    ...pathsOf(drivers).filter(isRewritten),
    ...shims,
  ];
}

/** A recipe names either the shim or its folder. */
function folderOfShim(path: string): string {
  if (!/\.efi$/i.test(path)) return path;
  const [folder] = splitPath(path);
  return folder || '/';
}

/** If such an update were cut off, running it again would copy the new file over the only copy of the old. */
export function refuseOverwrittenSources(recipe: Recipe, placements: Placements): void {
  const copied = copiedPaths(recipe);
  for (const { path, action } of placements.written) {
    if (action !== 'replace' || !copied.some((source) => isWithin(path, source))) continue;
    throw new Refusal(
      `The recipe both copies ${path} and replaces it. Copy it in one update and replace it in the next.`,
    );
  }
}

export async function refuseChangedSources(boot: ListedVolume, sources: readonly string[]): Promise<void> {
  const files: FatEntry[] = [];
  for (const source of sources) {
    const entry = await boot.fat.find(source);
    if (entry && !entry.isDirectory) files.push(entry);
    for await (const inside of boot.fat.walk(source)) if (!inside.isDirectory) files.push(inside);
  }
  await refuseChangedFiles(boot, files);
}

/** Looks at those of the files that come from a partition of files. */
export async function refuseChangedCopies(installed: Installed, files: readonly EspFile[]): Promise<void> {
  const copies = files.filter(({ partition }) => partition !== undefined);
  for (const { guid, kind } of installed.partitions) {
    const paths = copies.filter(({ partition }) => partition === guid).map(({ content }) => content.name);
    if (paths.length === 0 || kindOf({ kind })?.form !== 'files') continue;
    const volume = await openListedPartition(installed, guid);
    await refuseChangedFiles(volume, await volume.files(paths));
  }
}

async function refuseChangedFiles(volume: ListedVolume, files: readonly FatEntry[]): Promise<void> {
  const [changed] = await volume.notAsListed(files.filter(({ path }) => volume.listing(path)));
  if (!changed) return;
  throw new Refusal(
    coded(
      'changed-on-stick',
      `${changed.path} has changed since it was written, so it will not be copied or signed. Name the original file instead.`,
      { name: changed.path },
    ),
  );
}

/** Refuses to take a kernel from an ISO's partition that is damaged. */
export async function refuseChangedIsos(
  installed: Installed,
  matches: readonly Match[],
  items: readonly UpdatedEntry[],
): Promise<void> {
  const rewritten = items.filter(({ files }) => [...files.values()].some(({ action }) => action !== 'keep'));
  for (const { planned, guid } of matches) {
    if (!planned.keptGuid || planned.body.form !== 'image') continue;
    const isRead = planned.record.entries.some(({ id }) => rewritten.some(({ wanted }) => wanted.id === id));
    if (!isRead || (await isWhole(installed, guid))) continue;
    throw new Refusal(
      coded(
        'changed-on-stick',
        `The partition of ${planned.record.name} has changed since it was written, so nothing will be copied from it. ${worded('Use `repair`', 'Repair it')} with the ISO's file first.`,
        { name: planned.record.name },
        ['repair'],
      ),
    );
  }
}

/** Whether an image's partition still has its digest. */
export async function isWhole(
  { stick, imageDigests, task }: Pick<Installed, 'stick' | 'imageDigests' | 'task'>,
  guid: string,
): Promise<boolean> {
  const partition = stick.partition(guid);
  const listed = imageDigests.find((digest) => digest.guid === guid);
  if (!partition || !listed || listed.size > partition.size) return false;
  const image = sliceDisk(stick.disk, { offset: partition.offset, size: listed.size });
  const meter = startPhase(task, 'checking', image.size);
  const digest = await digestSource(image, meter);
  return digest === listed.sha256;
}

function copiedPaths({ files = [] }: Recipe): string[] {
  return files.flatMap(({ from, to }) => {
    const path = stickPathOf(from);
    return path === undefined || staysInPlace(path, normaliseStickPath(to)) ? [] : path;
  });
}
