import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { afterEach, expect, test } from 'vitest';
import { MiB } from '../../../core/base/sizes';
import { readBytes } from '../../../core/disk/disk';
import { type Listener, listenLocally } from '../../../core/emulator/local-socket';
import { serveNbd } from '../../../core/emulator/nbd';
import { MemoryDisk } from '../../rigs/memory-disk';
import { scratch } from '../../rigs/scratch';

let listener: Listener;
afterEach(() => listener.close());

/** Serves a disk as Windows would, and gives a way to run commands of QEMU's own client on it. */
async function serveOnLoopback(disk: MemoryDisk) {
  const served = { name: 'secret', disk, onRead() {}, onReadError() {} };
  listener = await listenLocally(scratch(), 'stick', (socket) => void serveNbd(socket, served), 'win32');
  const { host, port } = listener.address;
  expect(host).toBe('127.0.0.1');
  return (name: string, ...commands: string[]) =>
    promisify(execFile)('qemu-io', [
      '-f',
      'raw',
      ...commands.flatMap((c) => ['-c', c]),
      `nbd://${host}:${port}/${name}`,
    ]);
}

test('serves reads and writes of any size and alignment, also beyond 4 GiB', async () => {
  const disk = new MemoryDisk(2 ** 33, 4096);
  const client = await serveOnLoopback(disk);
  const at = 2 ** 32 + 100;
  await client('secret', `write -P 7 ${at} ${5 * MiB}`, `read -P 7 ${at} ${5 * MiB}`, `read -P 0 100 100`);
  expect([...(await readBytes(disk, at - 1, 2)), ...(await readBytes(disk, at + 5 * MiB - 1, 2))]).toEqual([
    0, 7, 7, 0,
  ]);
});

test('turns away a client that does not know the name of the export', async () => {
  const client = await serveOnLoopback(new MemoryDisk(MiB));
  await expect(client('other', 'read 0 512')).rejects.toThrow('not available');
});

test('reports a failed write as an I/O error', async () => {
  const disk = new MemoryDisk(MiB);
  disk.write = () => Promise.reject(new Error('full'));
  const { stdout } = await (await serveOnLoopback(disk))('secret', 'write 0 512').catch((error) => error);
  expect(stdout).toContain('Input/output error');
});
