import { Refusal } from '../base/errors';
import { coded } from '../base/finding';
import { formatSize } from '../base/sizes';
import { type ByteSource, readBytes } from '../disk/disk';
import { GPT_PROTECTIVE, MBR_BYTES, type MbrPartition, parseMbr } from '../formats/gpt/mbr';
import type { Descriptors } from '../formats/iso9660/descriptors';
import { SECTOR_BYTES } from '../formats/iso9660/structures';

const HYBRID_SECTOR_BYTES = 512;
/** A protective partition of this size only says "the whole disk". */
const WHOLE_DISK_BYTES = 0xffffffff * HYBRID_SECTOR_BYTES;

/** The partitions that a hybrid ISO shows when it is written to a drive. */
export async function hybridPartitions(source: ByteSource): Promise<MbrPartition[]> {
  return parseMbr(await readBytes(source, 0, MBR_BYTES), HYBRID_SECTOR_BYTES) ?? [];
}

/** An ISO states its own length: that of its volume, and of the partitions that were appended to it. */
export async function checkComplete(name: string, source: ByteSource, { primary }: Descriptors): Promise<void> {
  const volumeEnd = primary.volumeSpaceSize * SECTOR_BYTES;
  // A partition that starts inside the volume is rounded up to a cylinder, and a copy from a disc lacks that padding.
  const appended = (await hybridPartitions(source)).filter(({ type, offset, size }) =>
    type === GPT_PROTECTIVE ? size < WHOLE_DISK_BYTES : offset >= volumeEnd,
  );
  const expected = Math.max(volumeEnd, ...appended.map(({ offset, size }) => offset + size));
  if (source.size < expected) {
    throw new Refusal(
      coded(
        'truncated',
        `${name} is truncated: the last ${formatSize(expected - source.size)} of its ${formatSize(expected)} are missing. Download it again.`,
        { name },
      ),
    );
  }
}
