import type { Meter } from '../base/progress';
import { formatSize, MiB } from '../base/sizes';
import { withContent } from '../disk/content';
import { digestRanges, digestSource } from '../disk/digest';
import { type Disk, readBytes } from '../disk/disk';
import type { Extent } from '../disk/extent';

/**
 * Why a drive that took these extents without an error cannot be trusted, if it cannot. Verification alone
 * would pass a worn stick that ignores every write, since the old stick on it is sound.
 */
export async function faultOfDrive(disk: Disk, extents: readonly Extent[], meter: Meter): Promise<string | undefined> {
  const ranges = extents.map(({ offset, content }) => [{ offset, size: content.size }]);
  const found = await digestRanges(disk, ranges, meter);
  for (const [index, { content }] of extents.entries()) {
    const written = await withContent(content, (source) => digestSource(source, () => {}));
    if (found[index] !== written) {
      return 'did not keep what was written to it. It may be worn out or fake: do not trust it with data.';
    }
  }
  // Only a last sector of ours, the backup table, is sure to be like no other.
  const endsWritten = extents.some(({ offset, content, zero }) => !zero && offset + content.size === disk.size);
  if (!endsWritten) return undefined;
  const realSize = await wrapOf(disk);
  if (realSize === undefined) return undefined;
  return `is a fake: it claims ${formatSize(disk.size)}, but its addresses start again after ${formatSize(realSize)}. Do not use it.`;
}

/** The usual fake ignores the upper bits of an address, so its last sector shows below a power of two as well. */
async function wrapOf(disk: Disk): Promise<number | undefined> {
  const { sectorSize } = disk;
  const end = disk.size - sectorSize;
  const last = await readBytes(disk, end, sectorSize);
  for (let size = MiB; size <= end; size *= 2) {
    if (last.equals(await readBytes(disk, end % size, sectorSize))) return size;
  }
  return undefined;
}
