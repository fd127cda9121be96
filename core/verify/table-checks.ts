import type { Check } from '../base/check';
import { FormatError } from '../base/errors';
import { formatSize } from '../base/sizes';
import { type Disk, readBytes } from '../disk/disk';
import { GPT_PROTECTIVE, MBR_BYTES, parseMbr } from '../formats/gpt/mbr';
import { type Gpt, readGpt } from '../formats/gpt/read';
import { faultOfTable, NO_BLOCK_IO_PROTOCOL, PartitionType } from '../formats/gpt/table';
import { count, WRITE_AGAIN } from './findings';

export async function checkTables(disk: Disk): Promise<Check[]> {
  const gpt = await readGpt(disk);
  const mbr = await checkProtectiveMbr(disk);
  return [mbr, checkPrimary(gpt), checkBackup(gpt, disk), ...checkPartitions(gpt, disk)];
}

function fail(id: string, message: string): Check {
  return { id, status: 'fail', message, advice: WRITE_AGAIN };
}

function warn(id: string, message: string): Check {
  return { id, status: 'warn', message, advice: 'Unless you meant this, write the stick again.' };
}

function checkPartitions({ table }: Gpt, disk: Disk): Check[] {
  const id = 'gpt-partitions';
  const [boot] = table?.partitions ?? [];
  if (!table || !boot) return [];
  const hidden = table.partitions.findIndex(({ attributes = 0n }) => attributes & NO_BLOCK_IO_PROTOCOL);
  const fault = faultOfTable(table, disk);
  if (fault) return [fail(id, fault)];
  if (hidden >= 0) {
    const message = `Partition ${hidden + 1} is marked as hidden from firmware.`;
    return [hidden === 0 ? fail(id, message) : warn(id, message)];
  }
  if (boot.type === PartitionType.esp || boot.type === PartitionType.basicData) return [];
  return [warn(id, `Partition 1 has the type ${boot.type}, in which some firmware does not look for a loader.`)];
}

async function checkProtectiveMbr(disk: Disk): Promise<Check> {
  const records = disk.size < MBR_BYTES ? [] : parseMbr(await readBytes(disk, 0, MBR_BYTES), disk.sectorSize);
  if (!records?.some(({ type, offset }) => type === GPT_PROTECTIVE && offset === disk.sectorSize)) {
    return fail('mbr', 'The protective MBR is missing, and without it firmware ignores the GPT.');
  }
  return records.length === 1
    ? { id: 'mbr', status: 'pass', message: 'The protective MBR is in place.' }
    : warn('mbr', 'The MBR lists partitions of its own, which some systems use in place of those of the GPT.');
}

function checkPrimary({ primary }: Gpt): Check {
  const id = 'gpt-primary';
  if (primary instanceof FormatError) return fail(id, primary.message);
  return {
    id,
    status: 'pass',
    message: `The primary GPT is sound, with ${count(primary.table.partitions.length, 'partition')}.`,
  };
}

function checkBackup({ primary, backup }: Gpt, disk: Disk): Check {
  const id = 'gpt-backup';
  if (backup instanceof FormatError) return fail(id, backup.message);
  if (primary instanceof FormatError) return { id, status: 'pass', message: 'The backup GPT is sound.' };
  if (backup.signature !== primary.signature || backup.alternateLba !== primary.lba) {
    return fail(id, 'The backup GPT differs from the primary one.');
  }
  const after = disk.size - (backup.lba + 1) * disk.sectorSize;
  if (after >= disk.sectorSize) {
    const message = `The backup GPT is sound, but ${formatSize(after)} before the end, as after copying an image.`;
    return {
      id,
      status: 'warn',
      message,
      advice: 'The stick boots as it is. Write it from its recipe to use all of it.',
    };
  }
  return { id, status: 'pass', message: 'The backup GPT is sound and equal to the primary one.' };
}
