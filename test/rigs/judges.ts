import { closeSync, ftruncateSync, openSync, readSync, rmSync, writeSync } from 'node:fs';
import { attempt, run } from './tools';

// Other people's tools, as judges of a stick's image, and plain ways to tamper with one.

const FIRST_PARTITION = 1 << 20;

export interface ListedPartition {
  offset: number;
  size: number;
  type: string;
  guid: string;
  name: string;
}

/** The partitions of a device, or of an image with 512-byte sectors, as sfdisk reads them. */
export function partitionsOf(image: string): ListedPartition[] {
  const { partitions, sectorsize } = JSON.parse(run('sfdisk', ['--json', image])).partitiontable;
  return partitions.map((listed: Record<string, string>) => ({
    offset: Number(listed.start) * sectorsize,
    size: Number(listed.size) * sectorsize,
    type: listed.type?.toLowerCase(),
    guid: listed.uuid?.toLowerCase(),
    name: listed.name,
  }));
}

/** The `-i` argument that gives mtools a partition of an image. */
export const volumeAt = (image: string, offset = FIRST_PARTITION) => `${image}@@${offset}`;

export const readFromStick = (image: string, path: string) => run('mtype', ['-i', volumeAt(image), `::${path}`]);

export function writeToStick(image: string, path: string, content: string | Buffer) {
  run('mcopy', ['-o', '-i', volumeAt(image), '-', `::${path}`], { input: content });
}

/** What `fsck.fat -n` says of a partition beyond its banner and summary: nothing, if it is sound. */
export function fsckFindings(
  image: string,
  { offset, size } = partitionsOf(image)[0] as { offset: number; size: number },
) {
  const volume = `${image}.volume`;
  run('dd', [
    `if=${image}`,
    `of=${volume}`,
    'bs=1M',
    'iflag=skip_bytes,count_bytes',
    `skip=${offset}`,
    `count=${size}`,
    'conv=sparse',
  ]);
  const { status, stdout, stderr } = attempt('fsck.fat', ['-n', volume]);
  rmSync(volume);
  const lines = `${stdout}${stderr}`
    .split('\n')
    .filter((line) => line && !/^fsck\.fat \d|\d+ files, \d+\/\d+ clusters$/.test(line));
  return status === 0 ? lines : [...lines, `exit ${status}`];
}

function withFile<T>(path: string, use: (fd: number) => T) {
  const fd = openSync(path, 'r+');
  try {
    return use(fd);
  } finally {
    closeSync(fd);
  }
}

export function bytesAt(path: string, offset: number, size: number) {
  const bytes = Buffer.alloc(size);
  withFile(path, (fd) => readSync(fd, bytes, 0, size, offset));
  return bytes;
}

/** Changes one byte. Doing it twice changes it back. */
export function flipByte(path: string, offset: number, mask = 0x01) {
  const byte = bytesAt(path, offset, 1);
  withFile(path, (fd) => writeSync(fd, Buffer.of(byte.readUInt8() ^ mask), 0, 1, offset));
}

export const resize = (path: string, size: number) => withFile(path, (fd) => ftruncateSync(fd, size));
