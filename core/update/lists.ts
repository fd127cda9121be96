import { isDeepStrictEqual } from 'node:util';
import { sha256 } from '../disk/digest';
import { foldName } from '../formats/fat/names';
import { formatManifest } from '../formats/manifest';
import { contentsDigestFile, type MadeFile, partitionLists } from '../plan/digest-lists';
import type { PlannedDescription } from '../plan/stick-record';
import { asJson, describeStick, unlessEmpty } from '../plan/stick-record';
import type { Recipe } from '../recipe/schema';
import { CONTENTS_DIGEST_PATH, RECORD_PATH } from '../stick/paths';
import { formatRecord, type PartitionRecord, type StickDescription } from '../stick/record';
import { appliedRecipe, dataOf } from './applied-recipe';
import type { Difference } from './difference';
import { type Installed, readListed } from './installed';
import { askTheSame, knownPartOf, withUnknownKeys, withUsableSigning } from './recorded-recipe';
import { hasSoundContentsDigest } from './signed-menu';

/** What the stick will say about itself: its record, its partitions' digests and its manifest. */
export interface Lists {
  /** The first two while old and new partitions are both there, and at the end. */
  interim: MadeFile[];
  final: MadeFile[];
  /** On a stick with the signed menu. */
  contentsDigest?: MadeFile;
  recipe: Recipe;
  manifest: Buffer;
  /** The manifest has the same paths in the same order as before. */
  sameLines: boolean;
  /** The stick says all of this already. */
  isCurrent: boolean;
  /** Our files that are not wanted any more, the config among them. */
  obsolete: string[];
}

export async function listsOf(difference: Difference): Promise<Lists> {
  const { installed, placements, items, settings } = difference;
  const { boot } = installed;
  const description = await describe(difference);
  const final = [recordFile(description, installed), ...imageDigests(description.partitions, difference)];

  const made = new Map<string, ManifestLine>();
  const make = async ({ path, bytes }: MadeFile): Promise<void> => {
    made.set(foldName(path), { path: await boot.spell(path), sha256: sha256(bytes) });
  };
  for (const file of [...settings.files, ...items.map(({ file }) => file), ...final]) await make(file);
  const hasMenus = description.menus !== undefined;
  const contentsDigest = hasMenus ? contentsDigestFile(pairsOf(manifestLines(made, difference))) : undefined;
  if (contentsDigest) await make(contentsDigest);
  const lines = manifestLines(made, difference);
  const oldPaths = [...installed.manifest.keys()];
  const sameLines = lines.length === oldPaths.length && lines.every(({ path }, index) => path === oldPaths[index]);
  const sameDigests = lines.every(
    ({ path, sha256 }) => [RECORD_PATH, CONTENTS_DIGEST_PATH].includes(path) || installed.manifest.get(path) === sha256,
  );

  const listed = [...boot.listed.values()].map(({ path }) => path);
  const ours = [...listed, ...(installed.record.writable ?? [])];
  return {
    interim: await interimLists(description, difference),
    final,
    contentsDigest,
    recipe: description.recipe,
    manifest: formatManifest(pairsOf(lines)),
    sameLines,
    isCurrent: sameLines && sameDigests && (await saysAlready(installed, description)),
    obsolete: ours.filter((path) => !made.has(foldName(path)) && !placements.at(path)),
  };
}

async function saysAlready(installed: Installed, description: StickDescription): Promise<boolean> {
  if (!(await isRecorded(description, installed))) return false;
  return description.menus === undefined || hasSoundContentsDigest(installed);
}

interface ManifestLine {
  path: string;
  sha256?: string;
  writable?: boolean;
}

/** Lines keep their order, so that a changed digest changes one sector of the manifest. */
function manifestLines(made: ReadonlyMap<string, ManifestLine>, { installed, placements }: Difference): ManifestLine[] {
  const lines = new Set<ManifestLine>();
  const list = (line: ManifestLine | undefined): void => {
    if (line?.sha256 && !line.writable) lines.add(line);
  };
  for (const path of installed.manifest.keys()) list(made.get(foldName(path)) ?? placements.at(path));
  for (const line of made.values()) list(line);
  for (const placement of placements.all) list(made.get(foldName(placement.path)) ?? placement);
  return [...lines];
}

function* pairsOf(lines: readonly ManifestLine[]): Generator<[string, string]> {
  for (const { path, sha256 = '' } of lines) yield [path, sha256];
}

/** What the planner says of the new stick, but for what an update leaves as it is. */
async function describe(difference: Difference): Promise<PlannedDescription> {
  const { installed, contents, menu, partitions, placements, edits } = difference;
  const planned = describeStick(contents, menu);

  const wereOurs = new Set(installed.record.emptyFolders?.map(foldName));
  const emptyFolders: string[] = [];
  for (const path of planned.emptyFolders ?? []) {
    const isOurs = installed.journal || wereOurs.has(foldName(path));
    if (isOurs || !(await installed.boot.at(path))) emptyFolders.push(path);
  }
  const edited = [...edits.originals].flatMap(([key, original]) => {
    const placement = placements.at(key);
    if (placement?.action !== 'keep' || placement.sha256 === original) return [];
    return [[placement.path, original]];
  });
  const recipe = withFixedSizes(planned.recipe, difference);
  return {
    ...planned,
    partitions: partitions.records,
    recipe: withUnknownKeys(recipe, installed.record.recipe),
    emptyFolders: unlessEmpty(emptyFolders),
    edited: edited.length > 0 ? Object.fromEntries(edited) : undefined,
  };
}

/** No update resizes a partition, so the record goes on saying how each was made. */
function withFixedSizes(recipe: Recipe, { installed, matches }: Difference): Recipe {
  const old = knownPartOf(installed.record.recipe);
  const entries = recipe.entries.map((entry) => {
    const store = matches.find(({ planned }) => planned.record.serves === entry.id)?.old;
    const persistence = store && old?.entries.find(({ id }) => id === store.serves)?.persistence;
    return persistence ? { ...entry, persistence } : entry;
  });
  return asJson({ ...recipe, entries, espSize: old?.espSize, data: dataOf(installed) ?? recipe.data });
}

async function isRecorded(description: StickDescription, installed: Installed): Promise<boolean> {
  const { format, writtenBy, recipe, ...stored } = installed.record;
  const old = knownPartOf(recipe);
  const wanted = knownPartOf(description.recipe);
  const inAnyOrder = ({ partitions, emptyFolders, ...rest }: StickDescription): object =>
    asJson({
      ...rest,
      recipe: undefined,
      partitions: [...partitions].sort((a, b) => a.guid.localeCompare(b.guid)),
      emptyFolders: emptyFolders?.map(foldName).sort(),
    });
  if (!old || !wanted || !isDeepStrictEqual(inAnyOrder(stored), inAnyOrder(description))) return false;
  return askTheSame(old, wanted) || askTheSame(await withUsableSigning(old, installed), wanted);
}

/** The old record, which names the new partitions as well. */
async function interimLists({ partitions }: StickDescription, difference: Difference): Promise<MadeFile[]> {
  const { installed } = difference;
  const { format, writtenBy, ...old } = installed.record;
  const isAmong = (records: readonly PartitionRecord[], record: PartitionRecord): boolean =>
    records.some((other) => isDeepStrictEqual(asJson(other), asJson(record)));
  if (!installed.journal && partitions.every((record) => isAmong(installed.partitions, record))) {
    const bytes = await readListed(installed, RECORD_PATH, (stored) => stored);
    return [{ path: RECORD_PATH, bytes }];
  }
  const all = [...installed.partitions.filter((record) => !isAmong(partitions, record)), ...partitions];
  // The journal that tells what an earlier update did before it was cut off is about to be replaced.
  const recipe = installed.journal ? withUnknownKeys(await appliedRecipe(installed), old.recipe) : old.recipe;
  return [recordFile({ ...old, recipe, partitions: all }, installed), ...imageDigests(all, difference)];
}

function recordFile(description: StickDescription, { unknown }: Installed): MadeFile {
  const partitions = description.partitions.map((record) => ({ ...record, ...unknown.ofPartitions.get(record.guid) }));
  return { path: RECORD_PATH, bytes: formatRecord({ ...description, partitions, ...unknown.ofStick }) };
}

/** `bootproof/PARTITIONS`. Images that stay keep their digests, and their order. */
function imageDigests(records: readonly PartitionRecord[], { installed, newDigests }: Difference): MadeFile[] {
  const kept = installed.imageDigests.map(({ guid, ...image }) => ({ guid, image }));
  const images = [...kept, ...newDigests.filter(({ image }) => image)];
  return partitionLists(images.filter(({ guid }) => records.some((record) => record.guid === guid)));
}
