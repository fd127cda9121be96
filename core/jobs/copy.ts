import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { Refusal } from '../base/errors';
import { coded } from '../base/finding';
import type { Task } from '../base/progress';
import type { Drive } from '../drives/drive';
import { foldName } from '../formats/fat/names';
import type { PlannedEntry, StickContents } from '../plan/contents';
import { gatherContents } from '../plan/gather';
import type { PlannedPartition } from '../plan/partitions';
import { filesOf } from '../stick/entry-files';
import { kindOf } from '../stick/partition-kinds';
import { Stick } from '../stick/stick';
import { usersFilesOn } from '../stick/users-files';
import { withMedium } from '../targets/medium';
import { chooseTarget, chooseTargets, type TargetRequest } from '../targets/target';
import { findDamage } from '../update/damage';
import { type Installed, readInstalled } from '../update/installed';
import { ownRecipe } from '../update/plan';
import type { Report } from '../verify/report';
import { type CreateOptions, writeContents } from './create';
import type { Outcome } from './each-target';

/** Makes new sticks of what one holds, each laid out for its own size and with GUIDs of its own. */
export async function copyStick(
  request: TargetRequest,
  targets: readonly TargetRequest[],
  options: CreateOptions = {},
): Promise<Outcome<Report>[]> {
  const { signal, onProgress } = options;
  const source = await chooseTarget(request, { mode: 'read' });
  const sources = source.drive ? imageBehind(source.drive) : [source.path];
  const chosen = await chooseTargets(targets, { ...options, mode: 'erase', sources });
  for (const { path, drive } of chosen) {
    if (drive && drive.identity === source.drive?.identity) {
      throw new Refusal(`${path} is the stick that is being copied. Write to another drive.`);
    }
  }

  return withMedium(source, 'read', signal, async ({ disk }) => {
    const stick = await Stick.open(disk);
    const contents = await contentsOf(stick, { target: source.path, signal, onProgress });
    const leftBehind = await usersFilesOn(disk, { withAccepted: false });
    const warnings = leftBehind.map((files) => ({ key: '', message: `The copy will not have ${files}.` }));
    const toWrite = {
      ...contents,
      sources: [...contents.sources, ...sources],
      warnings: [...contents.warnings, ...warnings],
    };
    return writeContents(toWrite, targets, options);
  });
}

/** A loop device is another name for its image. */
function imageBehind({ bus, path }: Drive): string[] {
  if (bus !== 'loop') return [];
  return [readFileSync(`/sys/class/block/${basename(path)}/loop/backing_file`, 'utf8').trimEnd()];
}

async function contentsOf(stick: Stick, task: Task): Promise<StickContents> {
  const installed = await readInstalled(stick, task);
  await refuseUnsound(installed);
  const contents = await gatherContents(await ownRecipe(installed), { stick });

  // A folder of ours may hold files of the user's, which the copy would take for its own.
  const started = new Set(contents.entries.flatMap(({ entry }) => filesOf(entry)).map(foldName));
  const files = contents.files.filter(
    ({ path, kept }) => !kept || installed.boot.listing(path) || started.has(foldName(path)),
  );
  const entries = contents.entries.map((entry) => withNewGuids(entry, contents.partitions));
  return { ...contents, files, entries };
}

/** The copy's digests are made from what is read, so damage would pass for sound there. */
async function refuseUnsound(installed: Installed): Promise<void> {
  const { target } = installed.task;
  if (installed.journal)
    throw new Refusal(
      coded('update-cut-off', `An update of ${target} was cut off. Finish it, then copy the stick.`, { path: target }),
    );
  const unknown = installed.partitions.find((record) => !kindOf(record));
  if (unknown)
    throw new Refusal(
      coded('newer-format', `The partition ${unknown.name} of ${target} needs a newer Bootproof to be copied.`),
    );
  const [damage] = await findDamage(installed);
  if (!damage) return;
  throw new Refusal(
    coded(
      'changed-on-stick',
      `${target} is not copied, because ${damage.name} has changed since it was written. Repair it, or accept the edit, first.`,
      { name: damage.name },
      ['repair', 'accept'],
    ),
  );
}

/** Options and volumes that the user wrote may name a partition of the original. */
function withNewGuids(planned: PlannedEntry, partitions: readonly PlannedPartition[]): PlannedEntry {
  return {
    ...planned,
    bind(guidOf) {
      const entry = { ...(planned.bind?.(guidOf) ?? planned.entry) };
      for (const partition of partitions) {
        if (!partition.keptGuid) continue;
        const old = new RegExp(partition.keptGuid, 'gi');
        entry.options = entry.options?.replace(old, guidOf(partition));
        entry.volume = entry.volume?.replace(old, guidOf(partition));
      }
      return entry;
    },
  };
}
