import { FormatError, Refusal } from '../base/errors';
import { formatSize } from '../base/sizes';
import { type ByteSource, sourceOfBytes } from '../disk/disk';
import { GPT_PROTECTIVE, MBR_BYTES, parseMbr } from '../formats/gpt/mbr';
import { detectSectorSize, readGpt } from '../formats/gpt/read';
import { readDescriptors, standardOf } from '../formats/iso9660/descriptors';
import { isUdf } from '../formats/udf/volume';
import type { FlashSource } from './flash-source';

/** What an image's first bytes say about it. */
export interface Survey {
  /** The sector size that its partition table counts in. Undefined if it has no table. */
  sectorSize?: number;
  /** Where its last partition, or its ISO 9660 volume, ends. */
  claimedSize: number;
  /** Why it may not boot when written as it is. */
  warnings: string[];
}

export async function surveyImage({ file, head, size }: FlashSource): Promise<Survey> {
  const start = sourceOfBytes(head);
  const volumeSize = await isoVolumeSize(start);
  if (size !== undefined && volumeSize > size) {
    throw new Refusal(`${file.name} is cut short: ${formatSize(volumeSize - size)} are missing. Download it again.`);
  }

  const sectorSize = await detectSectorSize(start);
  const { table } = await readGpt({ ...start, sectorSize });
  const records = (head.length < MBR_BYTES ? undefined : parseMbr(head, sectorSize)) ?? [];
  const partitions = table?.partitions ?? records.filter(({ type }) => type !== GPT_PROTECTIVE);
  if (records.length === 0 && partitions.length === 0) {
    return { claimedSize: volumeSize, warnings: [`${file.name} ${await whyUnbootable(start, volumeSize > 0)}`] };
  }

  const claimedSize = partitions.reduce((end, { offset, size }) => Math.max(end, offset + size), volumeSize);
  const warnings =
    size !== undefined && claimedSize > size
      ? [`${file.name} ends ${formatSize(claimedSize - size)} before its last partition does. It may be cut short.`]
      : [];
  return { sectorSize, claimedSize, warnings };
}

async function whyUnbootable(start: ByteSource, isIso: boolean): Promise<string> {
  const wayOut = 'Put it in a recipe as an "iso" entry instead.';
  if (await isUdf(start)) return `looks like a Windows ISO, which does not boot when flashed as it is. ${wayOut}`;
  if (isIso)
    return `is a disc image with no partition table, so a stick flashed with it is unlikely to boot. ${wayOut}`;
  return 'has no partition table, so a stick flashed with it is unlikely to boot.';
}

async function isoVolumeSize(start: ByteSource): Promise<number> {
  if ((await standardOf(start)) !== 'CD001') return 0;
  try {
    const { primary } = await readDescriptors(start);
    return primary.volumeSpaceSize * primary.logicalBlockSize;
  } catch (error) {
    if (error instanceof FormatError) return 0;
    throw error;
  }
}
