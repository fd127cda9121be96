import { vi } from 'vitest';
import { isAligned } from '../../../core/disk/aligned-buffer';
import type { Disk } from '../../../core/disk/disk';
import { systemError } from '../../../core/drives/retry';

/** A disk as the OS offers one for direct I/O: it refuses unaligned memory and parts of sectors. */
export function madeUpRawDrive(disk: Disk) {
  const strictly = (way: 'read' | 'write') => async (bytes: Buffer, offset: number) => {
    if (!isAligned(bytes) || offset % disk.sectorSize || bytes.length % disk.sectorSize) {
      throw systemError('EINVAL', 'unaligned');
    }
    await disk[way](bytes, offset);
    return bytes.length;
  };
  return {
    read: strictly('read'),
    write: strictly('write'),
    flush: () => disk.flush(),
    isPresent: async () => true,
    close: vi.fn(async () => {}),
  };
}
