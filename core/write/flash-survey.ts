import { FormatError, Refusal } from '../base/errors';
import { formatSize } from '../base/sizes';
import { worded } from '../base/wording';
import { sourceOfBytes } from '../disk/disk';
import { GPT_PROTECTIVE, MBR_BYTES, parseMbr } from '../formats/gpt/mbr';
import { detectSectorSize, readGpt } from '../formats/gpt/read';
import { isUdf } from '../formats/udf/volume';
import { analyseIso } from '../isos/analyse';
import type { FlashSource } from './flash-source';

/** What an image's first bytes say about it. */
export interface ImageSurvey {
  /** The sector size that its partition table counts in. Undefined if it has no table. */
  sectorSize?: number;
  /** Where its last partition, or its ISO 9660 volume, ends. */
  claimedSize: number;
  /** The same, with the backup GPT. Zero if nothing tells. */
  diskSize: number;
  /** Why it may not boot when written as it is, whatever its length. */
  warnings: string[];
}

export async function surveyImage(source: FlashSource): Promise<ImageSurvey> {
  const { head, volumeSize } = source;
  const start = sourceOfBytes(head);
  const sectorSize = await detectSectorSize(start);
  const { table, primary } = await readGpt({ ...start, sectorSize });
  const mbr = head.length < MBR_BYTES ? undefined : parseMbr(head, sectorSize);
  const records = mbr ?? [];
  const partitions = table?.partitions ?? records.filter(({ type }) => type !== GPT_PROTECTIVE);
  if (records.length === 0 && partitions.length === 0) {
    const warning = `${source.file.name} ${await whyUnbootable(source)}`;
    return { claimedSize: volumeSize, diskSize: volumeSize, warnings: [warning] };
  }

  let claimedSize = volumeSize;
  for (const { offset, size } of partitions) claimedSize = Math.max(claimedSize, offset + size);
  const backupEnd = primary instanceof FormatError ? 0 : (primary.alternateLba + 1) * sectorSize;
  return { sectorSize, claimedSize, diskSize: Math.max(claimedSize, backupEnd), warnings: [] };
}

/** No refusal: some publishers cut an image where its last file system's data ends. */
export function lengthWarnings(
  { file }: FlashSource,
  { claimedSize }: ImageSurvey,
  size: number | undefined,
): string[] {
  if (size === undefined || size >= claimedSize) return [];
  return [`${file.name} ends ${formatSize(claimedSize - size)} before its last partition does. It may be cut short.`];
}

async function whyUnbootable(source: FlashSource): Promise<string> {
  if (source.isBootDisk) return 'holds a floppy image, which only a BIOS can start, and not every one from a stick.';
  const isUdfDisc = await isUdf(sourceOfBytes(source.head));
  if (!isUdfDisc && source.volumeSize === 0) {
    return 'has no partition table, so a stick flashed with it is unlikely to boot.';
  }
  const why = isUdfDisc
    ? 'looks like a Windows ISO, which does not boot when flashed as it is.'
    : 'is a disc image with no partition table, so a stick flashed with it is unlikely to boot.';
  return `${why} ${await wayOutFor(source)}`;
}

/** A recipe is advised only where it is known to take the disc, so that advice cannot go in a circle. */
async function wayOutFor({ file, compression }: FlashSource): Promise<string> {
  if (compression !== 'none') return 'Unpack it, then inspect it to see what it can boot.';
  try {
    await analyseIso(file);
    return worded('Put it in a recipe as an "iso" entry instead.', 'Add it to a new stick with a boot menu instead.');
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return 'It cannot go into a boot menu either: burn it to a disc, or look for an edition that is made for USB.';
  }
}
