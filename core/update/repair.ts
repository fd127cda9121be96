import { posix } from 'node:path';
import { ARCHITECTURES } from '../base/architecture';
import { CERTIFICATE_PATH } from '../base/enrolment-steps';
import { Refusal, unlessDamaged } from '../base/errors';
import { coded } from '../base/finding';
import { startPhase, type Task } from '../base/progress';
import { type Content, contentOfBytes, type VolumeFile, withContent } from '../disk/content';
import { digestSource, sha256 } from '../disk/digest';
import { VolumeFull } from '../formats/fat/edited-table';
import type { FatEditor } from '../formats/fat/editor';
import { foldName } from '../formats/fat/names';
import { formatManifest } from '../formats/manifest';
import { blankReceipts, RECEIPTS_PATH } from '../formats/receipts';
import type { GatherOptions } from '../plan/gather';
import { layOutImage } from '../plan/partitions';
import { shippedLoader } from '../plan/shipped-loader';
import { makeStamp } from '../plan/stamp';
import { bootFilePath, MANIFEST_PATH, secondStagePath } from '../stick/paths';
import type { Stick } from '../stick/stick';
import type { Change } from './change';
import { add, change } from './change';
import { TIDY_UP } from './changes';
import { digestContents } from './content-digests';
import { type Damage, findDamage } from './damage';
import { readLists, type StickLists } from './installed';
import { bytesIn, explainFull, type UpdatePlan } from './plan';
import { namedSpares, ownSpares, type Spare } from './spares';
import type { WriteGroup } from './timeline';
import { Timeline } from './timeline';

/** More than this are summed up. */
const MAX_NAMED = 50;

type Rewritten = VolumeFile & { isMissing: boolean };

/**
 * Writes again what no longer has its digest, from wherever bytes with that digest can be had. Only what is damaged
 * is written, so a cut leaves the stick no worse, and the manifest stays, and with it the worth of the receipts.
 */
export async function planRepair(
  sources: readonly string[],
  stick: Stick,
  task: Task,
  options: Pick<GatherOptions, 'askPassphrase'> = {},
): Promise<UpdatePlan> {
  const timeline = await Timeline.open(stick, task.target, makeStamp());
  const lists = await readLists(stick, task);
  if (lists.journal)
    throw new Refusal(
      coded('update-cut-off', `An update of ${task.target} was cut off. Run it again, before any repair.`, {
        path: task.target,
      }),
    );

  const spares: Spare[] = [];
  for (const path of sources) spares.push(...(await namedSpares(path, lists, options)));
  const damage = await findDamage(lists);
  if (damage.length > 0) spares.push(...(await ownSpares(lists)));
  const cures = await findCures(damage, spares, lists);
  const manifest = await withNewLoaders(damage, cures, lists);
  const receipts = await lostReceipts(lists);

  const changes = describeRepair(timeline, cures, receipts);
  let writes: WriteGroup[] = [];
  if (changes.length > 0) {
    await schedule(timeline, cures, receipts, manifest, lists).catch(explainFull);
    writes = timeline.soFar();
  }
  const incurable = damage.filter((one) => !cures.has(one)).map(warningFor);
  return {
    changes,
    warnings: summedUp(incurable, (count) => `Nor can ${count} more files be repaired.`),
    bytesToWrite: bytesIn(writes, stick.disk),
    writes,
    outcome: { manifest: sha256(manifest), label: stick.esp.label },
  };
}

function describeRepair(
  timeline: Timeline,
  cures: ReadonlyMap<Damage, Spare>,
  receipts: readonly VolumeFile[],
): Change[] {
  const tidying = timeline.isUntidy ? [TIDY_UP] : [];
  const rewrites = summedUp([...cures].map(changeFor), (count) => ({
    ...change(`Write ${count} more files again.`),
    destroys: true,
  }));
  const additions = receipts.map(({ path }) => add(`Make ${path} anew.`));
  return [...tidying, ...rewrites, ...additions];
}

/** For each piece of damage, a spare that has the digest which it has lost. */
async function findCures(
  damage: readonly Damage[],
  spares: readonly Spare[],
  lists: StickLists,
): Promise<Map<Damage, Spare>> {
  const curable = damage.filter(({ guid }) => lists.stick.partition(guid));
  const files = curable.flatMap(({ file }) => file ?? []);
  const names = new Set(files.map(({ path }) => foldName(posix.basename(path))));
  const sizes = new Set(curable.map(({ size }) => size));
  const wanted = new Set(curable.map((one) => one.sha256));

  const found = new Map<string, Spare>();
  for (const spare of spares) {
    const { content, name } = spare;
    const fitsByName = name === undefined ? files.length > 0 : names.has(foldName(name));
    const mayFit = sizes.has(content.size) || fitsByName;
    if (found.size === wanted.size || !mayFit) continue;
    const digest = await unlessDamaged(digestOf(content, lists.task));
    if (digest && wanted.has(digest) && !found.has(digest)) found.set(digest, spare);
  }
  const cures = new Map<Damage, Spare>();
  for (const one of curable) {
    const spare = found.get(one.sha256);
    if (spare) cures.set(one, spare);
  }
  return cures;
}

async function digestOf(content: Content, task: Task): Promise<string> {
  return withContent(content, (source) => digestSource(source, startPhase(task, 'checking', source.size)));
}

/** An unsigned loader of another release cannot be had again, and this release's will do. Returns the manifest. */
async function withNewLoaders(
  damage: readonly Damage[],
  cures: Map<Damage, Spare>,
  lists: StickLists,
): Promise<Buffer> {
  const { boot, task } = lists;
  const manifest = new Map(lists.manifest);
  for (const arch of lists.record.withoutLoader ? [] : ARCHITECTURES) {
    const path = bootFilePath(arch);
    const loader = damage.find(({ file }) => file?.volume === boot && file.path === path);
    const isSigned = boot.listing(CERTIFICATE_PATH) || boot.listing(secondStagePath(arch));
    if (!loader || cures.has(loader) || isSigned) continue;
    const content = shippedLoader(arch);
    const [digest = ''] = await digestContents([content], task);
    cures.set(loader, { content, origin: 'this release of Bootproof' });
    manifest.set(path, digest);
  }
  return formatManifest(manifest);
}

async function lostReceipts({ boot, record }: StickLists): Promise<VolumeFile[]> {
  const content = contentOfBytes(RECEIPTS_PATH, blankReceipts());
  const isThere = (await boot.file(RECEIPTS_PATH))?.size === content.size;
  return isThere || record.withoutLoader ? [] : [{ path: RECEIPTS_PATH, content }];
}

async function schedule(
  timeline: Timeline,
  cures: ReadonlyMap<Damage, Spare>,
  receipts: readonly VolumeFile[],
  manifest: Buffer,
  { stick, record }: StickLists,
): Promise<void> {
  const { editor } = timeline;
  const filesOn = (partition: string): Rewritten[] =>
    [...cures].flatMap(([{ guid, file }, { content }]) => (file && guid === partition ? { ...file, content } : []));

  timeline.mendTables();
  for (const [{ guid, file }, { content }] of cures) {
    if (!file) timeline.fillPartition(layOutImage(content, stick.knownPartition(guid), stick.disk));
  }
  for (const { guid, name } of new Map(record.partitions.map((one) => [one.guid, one])).values()) {
    const fat = [...cures.keys()].find((one) => one.guid === guid)?.file?.volume.fat;
    if (fat) await timeline.editPartition({ guid, name, fat }, (theirs) => putEach(theirs, filesOn(guid)));
  }
  await putEach(editor, filesOn(stick.espPartition.guid));
  await editor.edit({ put: receipts });
  await editor.overwrite(MANIFEST_PATH, manifest);
  await editor.settleBootSectors();
  await editor.finish();
}

/** Each file is switched at one stroke, unless the volume has no room for the damaged ones and the new. */
async function putEach(editor: FatEditor, files: readonly Rewritten[]): Promise<void> {
  const present = files.filter(({ isMissing }) => !isMissing);
  try {
    await editor.edit({ put: present });
  } catch (error) {
    if (!(error instanceof VolumeFull)) throw error;
    await editor.edit({ remove: present.map(({ path }) => path) });
    await editor.edit({ put: present });
  }
  await editor.edit({ put: files.filter(({ isMissing }) => isMissing) });
}

function changeFor([{ name, file }, { origin }]: [Damage, Spare]): Change {
  const message = `Write ${name} again, from ${origin}.`;
  if (!file || file.isMissing) return change(message);
  return { ...change(`${message} If you edited it, your version is lost.`), destroys: true };
}

function warningFor({ name, file }: Damage): string {
  const source = file ? 'the original file, its folder or the recipe' : "the ISO's file";
  return `There is no source for ${name}, so it stays as it is. Name ${source}.`;
}

function summedUp<T>(items: readonly T[], rest: (count: number) => T): T[] {
  return items.length <= MAX_NAMED ? [...items] : [...items.slice(0, MAX_NAMED), rest(items.length - MAX_NAMED)];
}
