import { Refusal } from '../base/errors';
import { startPhase } from '../base/progress';
import { digestSource } from '../disk/digest';
import { sliceDisk } from '../disk/disk';
import { splitPath } from '../formats/fat/tree';
import type { FatEntry } from '../formats/fat/volume';
import { stickPathOf } from '../plan/sources';
import type { Recipe, RecipeEntry } from '../recipe/schema';
import { normaliseStickPath } from '../recipe/stick-path';
import { DRIVERS_FOLDER } from '../stick/paths';
import { type Holdings, isWithin } from './holdings';
import type { Placements } from './placements';

// A file that stays where it is keeps its old digest, so damage to it goes on showing. A file that is
// copied or signed gets a new one, so its source must be seen to be whole first.

export function isSigned(recipe: Recipe, entry: RecipeEntry): boolean {
  return entry.sign ?? recipe.secureBoot?.signEntries ?? false;
}

/** The files and folders of the stick that the recipe makes other files from. */
export function sourcesOnStick(recipe: Recipe): string[] {
  const { entries, drivers = [], secureBoot } = recipe;
  const pathsOf = (typed: (string | undefined)[]): string[] => typed.flatMap((path = '') => stickPathOf(path) ?? []);
  const shims = pathsOf([secureBoot?.shim]).map((path) => (/\.efi$/i.test(path) ? splitPath(path)[0] || '/' : path));
  return [
    ...copiedPaths(recipe),
    ...pathsOf(entries.flatMap((entry) => [entry.iso, ...(isSigned(recipe, entry) ? [entry.linux, entry.efi] : [])])),
    ...pathsOf(drivers).filter((path) => secureBoot?.signEntries || !isWithin(path, DRIVERS_FOLDER)),
    ...shims,
  ];
}

/** If such an update were cut off, running it again would copy the new file over the only copy of the old. */
export function refuseOverwrittenSources(recipe: Recipe, placements: Placements): void {
  const copied = copiedPaths(recipe);
  for (const { path, action } of placements.all) {
    if (action !== 'replace' || !copied.some((source) => isWithin(path, source))) continue;
    throw new Refusal(
      `The recipe both copies ${path} and replaces it. Copy it in one update and replace it in the next.`,
    );
  }
}

export async function refuseDamagedSources(holdings: Holdings, sources: readonly string[]): Promise<void> {
  const files: FatEntry[] = [];
  for (const source of sources) {
    const entry = await holdings.stick.esp.find(source);
    if (entry && !entry.isDirectory) files.push(entry);
    for await (const inside of holdings.stick.esp.walk(source)) if (!inside.isDirectory) files.push(inside);
  }
  for (const [{ path }, actual] of await holdings.digests(files.filter(({ path }) => holdings.listing(path)))) {
    if (actual === holdings.listing(path)?.sha256) continue;
    throw new Refusal(
      `${path} has changed since it was written, so it will not be copied or signed. Name the original file instead.`,
    );
  }
}

export async function refuseDamagedIso(holdings: Holdings, guid: string, name: string): Promise<void> {
  const { stick, partitionDigests, task } = holdings;
  const [partition, listed] = [stick.partition(guid), partitionDigests.find((digest) => digest.guid === guid)];
  if (partition && listed && listed.size <= partition.size) {
    const iso = sliceDisk(stick.disk, { offset: partition.offset, size: listed.size });
    if ((await digestSource(iso, startPhase(task, 'checking', iso.size))) === listed.sha256) return;
  }
  throw new Refusal(
    `The partition of ${name} has changed since it was written, so nothing will be copied from it. Remove the ISO and add it again.`,
  );
}

function copiedPaths({ files = [] }: Recipe): string[] {
  return files.flatMap(({ from, to }) => {
    const path = stickPathOf(from);
    return path === undefined || path === normaliseStickPath(to) ? [] : path;
  });
}
