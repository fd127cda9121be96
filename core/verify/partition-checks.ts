import type { Check } from '../base/check';
import { FormatError } from '../base/errors';
import { formatSize } from '../base/sizes';
import { worded } from '../base/wording';
import { digestSource } from '../disk/digest';
import type { Disk } from '../disk/disk';
import { sliceDisk } from '../disk/disk';
import { openFat } from '../formats/fat/volume';
import { PartitionType } from '../formats/gpt/table';
import { parseManifest, parsePartitionDigests } from '../formats/manifest';
import type { FileSystem } from '../stick/file-systems';
import { describePartition, forbidsEsp, kindOf } from '../stick/partition-kinds';
import { PARTITION_DIGESTS_PATH, volumeManifestPath } from '../stick/paths';
import type { PartitionRecord, StickRecord } from '../stick/record';
import type { Stick } from '../stick/stick';
import { failOnDamage, findingsOr, repairAdvice } from './findings';
import { checkStructure, planFileChecks, type Reading } from './volume-checks';

const settled = (checks: Check[]): Reading => ({ bytes: 0, run: async () => checks });

/** Every partition after the first. */
export async function planPartitionChecks(stick: Stick, record: StickRecord): Promise<Reading[]> {
  const readings: Reading[] = [];
  for (const recorded of record.partitions) {
    const id = `partition:${idOf(recorded)}`;
    const failed = await failOnDamage(id, async () => {
      readings.push(await planPartition(id, stick, recorded));
      return [];
    });
    readings.push(settled(failed));
  }

  const checks: Check[] = stick.table.partitions.flatMap(({ guid }, index) => {
    if (index === 0 || record.partitions.some((recorded) => recorded.guid === guid)) return [];
    const message = `Partition ${index + 1} was not made by Bootproof, and no check covers it.`;
    return [{ id: 'partition-extra', status: 'warn', message }];
  });
  const holdsWindows = record.withoutLoader || forbidsEsp(record.partitions);
  if (holdsWindows && stick.table.partitions.some(({ type }) => type === PartitionType.esp)) {
    const message = 'The stick holds Windows and a partition of ESP type, on which Windows Setup fails.';
    checks.push({ id: 'partition-type', status: 'fail', message, advice: 'Update the stick, or write it again.' });
  }
  return [...readings, settled(checks)];
}

function idOf({ kind, entries, serves }: PartitionRecord): string {
  return serves === undefined ? (entries[0]?.id ?? kind) : `${serves}:${kind}`;
}

async function planPartition(id: string, stick: Stick, record: PartitionRecord): Promise<Reading> {
  const { guid, name } = record;
  const kind = kindOf(record);
  const partition = stick.partition(guid);
  if (!kind) {
    const message = `The partition ${name} is of a kind that this release does not know ("${record.kind}").`;
    return settled([{ id, status: 'skipped', message, advice: 'A newer Bootproof can check it.' }]);
  }
  if (kind.form === 'empty') {
    const checks = await checkUsersPartition(id, stick, record, kind.fileSystem(record));
    return settled(checks);
  }
  if (!partition) throw new FormatError(`The partition of ${name} is gone from the table.`);
  if (partition.offset + partition.size > stick.disk.size) {
    throw new FormatError(`The partition of ${name} is cut short.`);
  }
  const plan = kind.form === 'files' ? planFilesPartition : planImagePartition;
  return plan(id, stick, record, sliceDisk(stick.disk, partition));
}

async function planFilesPartition(id: string, stick: Stick, record: PartitionRecord, source: Disk): Promise<Reading> {
  const volume = await openFat(source);
  const manifest = await stick.read(volumeManifestPath(record.guid), parseManifest);
  const files = await planFileChecks(`${id}:files`, { source, volume }, manifest);
  const structure = await checkStructure(id, volume, `the partition of ${record.name}`);
  return {
    bytes: files.bytes,
    run: async (meter) => [...structure, ...(await files.run(meter))],
  };
}

async function planImagePartition(
  id: string,
  stick: Stick,
  record: PartitionRecord,
  partition: Disk,
): Promise<Reading> {
  const { guid, name } = record;
  const digests = await stick.read(PARTITION_DIGESTS_PATH, parsePartitionDigests);
  const expected = digests.find((listed) => listed.guid === guid);
  if (!expected) throw new FormatError(`${PARTITION_DIGESTS_PATH} has no digest for ${name}.`);
  if (expected.size > partition.size) throw new FormatError(`The partition of ${name} is shorter than the ISO.`);
  return {
    bytes: expected.size,
    async run(meter) {
      const image = sliceDisk(partition, { offset: 0, size: expected.size });
      const digest = await digestSource(image, meter);
      if (digest === expected.sha256) {
        const message = `${name} (${formatSize(expected.size)}) is whole in its partition: SHA-256 ${digest}.`;
        return [{ id, status: 'pass', message }];
      }
      const message = `The partition of ${name} has changed since it was written.`;
      return [{ id, status: 'fail', message, advice: repairAdvice(), waysOut: ['repair'] }];
    },
  };
}

/** It is the user's to fill, so it fails a stick only when an entry needs it and would not find it. */
async function checkUsersPartition(
  id: string,
  stick: Stick,
  record: PartitionRecord,
  fileSystem: FileSystem,
): Promise<Check[]> {
  const name = describePartition(record);
  const checks = await failOnDamage(id, async () => {
    const partition = stick.partition(record.guid);
    if (!partition) throw new FormatError('It is gone from the table.');
    const faults = await fileSystem.faults(sliceDisk(stick.disk, partition), record);
    const findings = faults.map((message) => ({ status: 'warn' as const, message }));
    return findingsOr(id, findings, `The ${fileSystem.name} ${fileSystem.checkedPart} of ${name} is sound.`);
  });
  const subject = name.charAt(0).toUpperCase() + name.slice(1);
  const isNeeded = kindOf(record)?.neededToBoot;
  const advice = isNeeded
    ? `Mend it under Linux, with e2fsck or e2label. Or update the stick without ${worded('"persistence"', 'persistence')}, which gives up what it holds.`
    : "No boot depends on it. Unless you changed it yourself, check it with your system's disk tool.";
  return checks.map((check) => {
    if (check.status === 'pass') return check;
    const status = isNeeded ? check.status : 'warn';
    return { id, status, message: `${subject}: ${check.message}`, advice };
  });
}
