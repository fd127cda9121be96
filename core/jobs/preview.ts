import { Refusal } from '../base/errors';
import { sum } from '../base/sizes';
import type { Geometry } from '../disk/disk';
import type { BootEntry, BootSettings } from '../formats/boot-config/model';
import { configDigest, fingerprintOf } from '../formats/config-digest';
import { fatSpace } from '../formats/fat/layout';
import { bindEntries, renderConfig } from '../plan/config';
import type { IsoOffer, StickContents } from '../plan/contents';
import { forecastContents } from '../plan/forecast';
import { draftContents } from '../plan/gather';
import { PLACEHOLDER_GUID, provisionalGuid } from '../plan/partitions';
import { imageGeometry, leastDriveSize, shareSpace } from '../plan/space';
import { makeStamp } from '../plan/stamp';
import { bootVolume } from '../plan/stick-layout';
import type { LoadedRecipe } from '../recipe/load';
import { type Problem, RecipeError } from '../recipe/problems';
import { checkRecipe } from '../recipe/rules';
import { checkShape } from '../recipe/shape';
import type { Forecast } from '../secure-boot/forecast';
import { entriesWithoutLoader } from '../stick/record';
import { Stick } from '../stick/stick';
import { reading } from './verify';

export interface Preview {
  /** The same problems that `create` would refuse the recipe for. */
  problems: Problem[];
  warnings: Problem[];
  entries: BootEntry[];
  settings?: BootSettings;
  config: { path: string; text: string }[];
  /** Absent when the config names a partition, whose GUID is made when the stick is. */
  fingerprint?: string;
  space?: SpaceUse;
  isos: IsoOffer[];
  secureBoot: Forecast[];
}

export interface SpaceUse {
  totalBytes: number;
  /** The smallest drive that would do. */
  leastBytes: number;
  /** The kind of the first is `boot`. */
  partitions: { kind: string; name: string; bytes: number; usedBytes: number }[];
  /** In no partition: left for later ISOs. */
  freeBytes: number;
}

export interface PreviewOptions {
  /** The drive or image to plan for. The default is the smallest practical image, or else the stick. */
  geometry?: Geometry;
  /** The stick that `stick:` paths name: its path, or the stick itself if it is open. */
  stick?: string | Stick;
}

/** What a recipe would make, for an editor to show as the user types. Writes nothing and asks for nothing. */
export async function previewRecipe(loaded: LoadedRecipe, { geometry, stick }: PreviewOptions = {}): Promise<Preview> {
  if (typeof stick === 'string') {
    return reading({ path: stick }, undefined, async (disk) =>
      previewRecipe(loaded, { geometry, stick: await Stick.open(disk) }),
    );
  }
  const ruled = checkRecipe(loaded.recipe);
  const empty: Preview = { problems: ruled, warnings: [], entries: [], config: [], isos: [], secureBoot: [] };
  if (checkShape(loaded.recipe).length > 0) return empty;

  const contents = await draftContents(loaded, { stick, preview: true });
  const further = contents.problems.filter(({ key }) => !isExplained(key, ruled));
  const problems = [...ruled, ...further];
  const entries = contents.withoutLoader ? entriesWithoutLoader(contents) : bindEntries(contents, provisionalGuid);
  const preview: Preview = {
    ...empty,
    problems,
    warnings: contents.warnings,
    entries,
    settings: contents.settings,
    isos: contents.offers,
  };

  try {
    const files = renderConfig(contents, provisionalGuid);
    preview.config = files.map(({ path, bytes }) => ({ path, text: Buffer.from(bytes).toString() }));
    const awaitsGuid = preview.config.some(({ text }) => text.includes(PLACEHOLDER_GUID));
    const isFinal = files.length > 0 && !awaitsGuid && !stick;
    preview.fingerprint = isFinal ? fingerprintOf(configDigest(files)) : undefined;
    const { forecasts } = await forecastContents(contents, stick);
    preview.secureBoot = forecasts;
    preview.space = spaceUse(contents, geometry, stick);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    const found = error instanceof RecipeError ? error.problems : [{ key: '', message: error.message }];
    if (problems.length === 0) problems.push(...found);
  }
  return preview;
}

/** A value that breaks a rule usually fails again when it is used, and one message is enough. */
function isExplained(key: string, ruled: readonly Problem[]): boolean {
  if (ruled.length === 0) return false;
  const item = (of: string): string => of.replace(/\.(from|to)$/, '');
  return key === 'entries' || ruled.some((problem) => item(problem.key) === item(key));
}

function spaceUse(contents: StickContents, wanted: Geometry | undefined, stick: Stick | undefined): SpaceUse {
  const stamp = makeStamp();
  const { tree } = bootVolume(contents, stamp);
  const geometry = stick?.disk ?? imageGeometry(contents, tree, wanted ?? {});
  const espSize = stick?.espPartition.size ?? contents.espSize;
  const space = shareSpace({ ...contents, espSize }, tree, geometry);
  const { usedBytes } = fatSpace(tree, { size: space.esp, sectorSize: geometry.sectorSize });
  const partitions = [{ kind: 'boot', name: contents.label, bytes: space.esp, usedBytes }];
  for (const { planned, size } of space.partitions) {
    const { body, record, keptGuid = '' } = planned;
    const bytes = stick?.partition(keptGuid)?.size ?? size;
    const usedBytes = body.form === 'empty' ? 0 : bytes;
    partitions.push({ kind: record.kind, name: record.name, bytes, usedBytes });
  }
  return {
    totalBytes: geometry.size,
    leastBytes: leastDriveSize(contents, tree, geometry.sectorSize),
    partitions,
    freeBytes: Math.max(geometry.size - sum(partitions.map(({ bytes }) => bytes)), 0),
  };
}
