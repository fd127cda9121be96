import { formatSize, roundUp } from '../base/sizes';
import { worded } from '../base/wording';
import { PARTITION_ALIGNMENT_BYTES, type Partition } from '../formats/gpt/table';
import { forecastContents } from '../plan/forecast';
import { hasSignature, LOADER_PATHS } from '../plan/kept-loader';
import { formatProblem } from '../recipe/problems';
import { filesOf } from '../stick/entry-files';
import { describePartition } from '../stick/partition-kinds';
import { entryPath } from '../stick/paths';
import type { Difference } from './difference';
import { hasCurrentLoader } from './loader-state';
import { knownPartOf } from './recorded-recipe';

/** Where the stick will differ from what the recipe says, or from what its author may expect. */
export async function warningsOf(difference: Difference): Promise<string[]> {
  const { installed, contents, foreign } = difference;
  const keepsLoader = contents.files.some(({ path, kept }) => kept && LOADER_PATHS.includes(path));
  const warnings = contents.warnings.map(formatProblem);
  if (keepsLoader && !installed.record.menus && !(await hasCurrentLoader(installed.stick))) {
    warnings.push(
      `The loader is not that of this release, but it is signed, so it stays. ${worded('Add "secureBoot" to the recipe', 'Set up signing')} to upgrade it.`,
    );
  }
  if (contents.furtherMenus.length > 0) {
    const { obstacles, doubts } = await forecastContents(contents, installed.stick);
    warnings.push(...obstacles, ...doubts);
  }
  for (const { id } of foreign) {
    warnings.push(`The entry "${id}" was added by hand, so it stays. To remove it, delete ${entryPath(id)}.`);
  }
  return [
    ...warnings,
    ...fixedPartitions(difference),
    ...inheritedOptions(difference),
    ...(await lostSignatures(difference)),
  ];
}

function fixedPartitions({ installed, contents, matches }: Difference): string[] {
  const { stick } = installed;
  const differs = (wanted: number | undefined, { size }: Partition): boolean =>
    wanted !== undefined && roundUp(wanted, PARTITION_ALIGNMENT_BYTES) !== size;
  const warnings: string[] = [];

  for (const old of installed.partitions) {
    const partition = stick.knownPartition(old.guid);
    const { record, body, key } = matches.find(({ guid }) => guid === old.guid)?.planned ?? {};
    const isResized = body?.form === 'empty' && differs(body.size, partition);
    const isAlike = record?.name === old.name && record.fileSystem === old.fileSystem;
    if (old.kind === 'data' && (isResized || !isAlike)) {
      warnings.push(`The data partition ${old.name} stays as it is: an update never changes or removes one.`);
    } else if (isResized) {
      const message = `An update resizes nothing, so ${describePartition(old)} stays at ${formatSize(partition.size)}.`;
      warnings.push(formatProblem({ key: key ?? '', message }));
    }
  }
  if (differs(contents.espSize, stick.espPartition)) {
    const size = formatSize(stick.espPartition.size);
    warnings.push(
      formatProblem({
        key: 'espSize',
        message: `The boot volume stays at ${size}. Only ${worded('`create`', 'writing the stick anew')} can change its size.`,
      }),
    );
  }
  return [...new Set(warnings)];
}

/** Without `isoOptions`, options are taken as they are written, also if they were written for the ISO that goes. */
function inheritedOptions({ installed, contents }: Difference): string[] {
  const before = knownPartOf(installed.record.recipe)?.entries ?? [];
  return contents.recipe.entries.flatMap(({ id, options, isoOptions }, index) => {
    const old = before.find((entry) => entry.id === id);
    if (!old?.isoOptions || !isoOptions || old.options !== options || old.isoOptions === isoOptions) return [];
    const subject = worded(`entries[${index}].options: These`, `The options of "${id}"`);
    const advice = worded('Leave "options" out', 'Clear the field');
    return `${subject} were written for the old ISO: "${options}". The new one's own are "${isoOptions}". ${advice} to take those.`;
  });
}

async function lostSignatures({ installed, items }: Difference): Promise<string[]> {
  const warnings: string[] = [];
  for (const { wanted, old, files } of items) {
    const [before] = old ? filesOf(old) : [];
    const after = files.get(filesOf(wanted)[0] ?? '');
    if (!before || !after || after.action === 'keep') continue;
    const wasSigned = await hasSignature(await installed.stick.find(before));
    if (wasSigned && !(await hasSignature(after.content))) {
      warnings.push(`The program of "${wanted.title}" is signed now and will not be, so Secure Boot will refuse it.`);
    }
  }
  return warnings;
}
