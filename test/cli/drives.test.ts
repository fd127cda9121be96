import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, constants, existsSync, openSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { GiB, MiB } from '../../core/base/sizes';
import { bootproof, bootproofJson, CLI, makeStick, saveRecipe } from '../rigs/cli';
import { debianFile } from '../rigs/debian';
import { bytesAt, fsckFindings, partitionsOf } from '../rigs/judges';
import { attachLoop, emptyImage, mountLoop, port } from '../rigs/loop';
import { scratch } from '../rigs/scratch';
import { run, sha256 } from '../rigs/tools';
import { exfatFindings } from '../rigs/used-media';

const recipe = saveRecipe(scratch(), { label: 'NEW' });
const digestOf = ({ file }) => sha256(readFileSync(file));
const signaturesOn = (path: string) => run('wipefs', ['--noheadings', '--output', 'TYPE', path]).trim().split('\n');
const copyOnto = (image: string, path: string, offset = 0) =>
  run('dd', [`if=${image}`, `of=${path}`, 'bs=1M', 'oflag=seek_bytes', `seek=${offset}`, 'conv=notrunc,fsync']);

function withHybridIso(sectorSize: number) {
  const drive = attachLoop(400 * MiB, { sectorSize });
  // A table that was there before the ISO leaves its backup at the far end.
  run('sgdisk', ['--new', '1:300M:+10M', drive.path]);
  copyOnto(debianFile('grub-rescue-pc', 'usr/lib/grub-rescue/grub-rescue-cdrom.iso'), drive.path);
  expect(signaturesOn(drive.path)).toContain('iso9660');
  return drive;
}

describe.each([512, 4096])('a drive with %i-byte sectors that held a hybrid ISO', (sectorSize) => {
  test('shows only our table after create, with its backup at the real end', () => {
    const { path } = withHybridIso(sectorSize);
    expect(bootproofJson(['create', recipe, '--to', path, '--yes'])).toMatchObject({ status: 0, json: { ok: true } });
    expect(signaturesOn(path).sort()).toEqual(['PMBR', 'gpt', 'gpt']);
    expect(run('sgdisk', ['--verify', path])).toContain('No problems found');
    expect(bytesAt(path, 400 * MiB - sectorSize, 8).toString()).toBe('EFI PART');
    expect(fsckFindings(path)).toEqual([]);
    expect(run('blkid', ['-p', '-O', `${MiB}`, path])).toContain(`BLOCK_SIZE="${sectorSize}"`);
  });

  test('is one ordinary FAT32 partition after restore', () => {
    const { path } = withHybridIso(sectorSize);
    const { status, stdout } = bootproof(['restore', path, '--yes', '--label', 'PHOTOS']);
    expect(stdout).toBe(`${path} is an ordinary stick again: one FAT32 partition of 399 MiB, "PHOTOS".\n`);
    expect([status, signaturesOn(path)]).toEqual([0, ['dos']]);
    expect(partitionsOf(path)).toMatchObject([{ offset: MiB, size: 399 * MiB, type: 'c' }]);
    expect(fsckFindings(path)).toEqual([]);
    expect(run('blkid', ['-p', '-O', `${MiB}`, path])).toMatch(/LABEL="PHOTOS".*VERSION="FAT32"/);
  });

  test('is one exFAT partition after restore --file-system exfat', () => {
    const { path } = withHybridIso(sectorSize);
    const { status, stdout } = bootproof(['restore', path, '--yes', '--file-system', 'exFAT', '--label', 'Vidéos']);
    expect(stdout).toBe(`${path} is an ordinary stick again: one exFAT partition of 399 MiB, "Vidéos".\n`);
    expect([status, signaturesOn(path)]).toEqual([0, ['dos']]);
    const [partition] = partitionsOf(path);
    expect(partition).toMatchObject({ offset: MiB, size: 399 * MiB, type: '7' });
    expect(exfatFindings(path, partition)).toEqual([]);
    expect(bootproofJson(['inspect', path]).json.partitions).toMatchObject([{ format: 'exFAT', label: 'Vidéos' }]);
    expect(bootproof(['restore', path, '--yes', '--file-system', 'ntfs'])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('fat32 or exfat, not "ntfs"'),
    });
  });

  test('passes test-drive, which reports its size and speed and leaves it blank', () => {
    const { path } = withHybridIso(sectorSize);
    const { status, json } = bootproofJson(['test-drive', path, '--yes']);
    expect(json).toMatchObject({ verdict: 'genuine', full: false, claimedSize: 400 * MiB, realSize: 400 * MiB });
    expect(Math.min(json.writeBytesPerSecond, json.readBytesPerSecond)).toBeGreaterThan(0);
    expect([status, signaturesOn(path)]).toEqual([0, ['']]);
  });
});

test('the file system of an old partition does not show through in the free space', () => {
  const { path } = attachLoop(4 * GiB);
  run('sgdisk', ['--new', '1:3G:+8M', path]);
  run('mkfs.ext4', ['-qF', '-E', `offset=${3 * GiB},nodiscard`, path, '8M']);
  const found = () => run('sh', ['-c', `blkid -p -o value -s TYPE -O ${3 * GiB} "$0"; true`, path]);
  expect(found()).toBe('ext4\n');
  expect(bootproof(['create', recipe, '--to', path, '--yes']).status).toBe(0);
  expect(found()).toBe('');
});

describe('a drive is refused unchanged', () => {
  function refusal(drive, args = ['create', recipe, '--to', drive.path, '--yes', '--allow-internal', '--allow-large']) {
    run('sync', ['--file-system', drive.point ?? drive.file]);
    const before = digestOf(drive);
    const { status, stderr } = bootproof(args);
    expect([status, digestOf(drive)]).toEqual([2, before]);
    return stderr.slice(stderr.indexOf('error: '));
  }
  function mounted() {
    const drive = attachLoop(48 * MiB);
    const mount = mountLoop(drive);
    writeFileSync(join(mount.point, 'notes.txt'), 'precious');
    return { ...drive, ...mount };
  }
  /** Otherwise ext4 would change the drive by itself, to note that a file was read. */
  const freeze = ({ point }) => run('mount', ['-o', 'remount,ro', point]);

  test('while another program holds it exclusively', () => {
    const drive = attachLoop(48 * MiB);
    const held = openSync(drive.path, constants.O_RDONLY | constants.O_EXCL);
    try {
      expect(refusal(drive)).toBe(
        `error: ${drive.path} is in use by another program. Close that program and try again. Nothing was written to ${drive.path}.\n`,
      );
    } finally {
      closeSync(held);
    }
  });

  test('while a file on it is open, and it stays mounted', () => {
    const drive = mounted();
    freeze(drive);
    const held = openSync(join(drive.point, 'notes.txt'), 'r');
    try {
      expect(refusal(drive)).toContain(`${drive.path} is in use`);
      expect(readFileSync(join(drive.point, 'notes.txt'), 'utf8')).toBe('precious');
    } finally {
      closeSync(held);
    }
  });

  test.each([
    ['a source file', (notes) => saveRecipe(scratch(), { files: [{ from: notes, to: '/' }] })],
    [
      'a file that a source folder links to',
      (notes) => {
        const folder = scratch({ 'tools/a.txt': 'a' });
        symlinkSync(notes, join(folder, 'tools/link.txt'));
        return saveRecipe(folder, { files: [{ from: 'tools', to: '/tools' }] });
      },
    ],
    ['the recipe alone', (notes) => saveRecipe(join(notes, '..'))],
  ])('when it holds %s', (_, recipeFor) => {
    const drive = mounted();
    const args = ['create', recipeFor(join(drive.point, 'notes.txt')), '--to', drive.path, '--yes', '--allow-internal'];
    freeze(drive);
    expect(refusal(drive, args)).toMatch(new RegExp(`^error: ${drive.path} holds /.*, which this job reads\\.`));
  });

  test('when it is the image that is being flashed, under another name', () => {
    const drive = attachLoop(makeStick(scratch()));
    expect(refusal(drive, ['flash', drive.file, '--to', drive.path, '--yes'])).toContain('which this job reads');
  });

  test('when it is write-protected', () => {
    expect(refusal(attachLoop(48 * MiB, { readOnly: true }))).toContain('is write-protected');
  });

  test('when it is named twice', () => {
    const drive = attachLoop(48 * MiB);
    const link = join(scratch(), 'by-id');
    symlinkSync(drive.path, link);
    expect(refusal(drive, ['create', recipe, '--to', drive.path, '--to', link, '--yes'])).toContain('named twice');
  });

  test('when it is too small, before anyone is asked', () => {
    const drive = attachLoop(8 * MiB);
    expect(refusal(drive, ['restore', drive.path])).toContain('has 8 MiB, and FAT32 needs at least');
  });

  test.each([['create', recipe, '--to'], ['restore'], ['test-drive']])('by %s without --yes', (...args) => {
    const drive = attachLoop(48 * MiB);
    expect(refusal(drive, [...args, drive.path])).toContain('Add --yes to go ahead');
  });
});

test('a very large drive needs a flag of its own beside --yes', () => {
  const { path } = attachLoop(300 * GiB);
  const { status, stderr } = bootproof(['create', recipe, '--to', path, '--yes', '--allow-internal']);
  expect([status, stderr]).toEqual([2, expect.stringContaining('far larger than a stick. If you do mean it, add')]);
  expect(bytesAt(path, 0, MiB).equals(Buffer.alloc(MiB))).toBe(true);
  expect(bootproof(['create', recipe, '--to', path, '--yes', '--allow-large']).status).toBe(0);
});

test.each(['/dev/no-such-stick', 'sdz', 'dev/sdz1', '\\\\.\\PhysicalDrive9'])(
  'the mistyped device %s is an error, not a new image',
  (path) => {
    const cwd = scratch({ 'dev/other': '' });
    const { status, stderr } = bootproof(['create', recipe, '--to', path, '--yes'], { cwd });
    expect([status, stderr]).toEqual([2, expect.stringContaining(`There is no drive at ${path}.`)]);
    expect([existsSync(path), existsSync(join(cwd, path))]).toEqual([false, false]);
  },
);

test('several drives get GUIDs and a verdict each, and one that is busy does not stop the others', () => {
  const [first, busy, last] = [512, 512, 4096].map((sectorSize) => attachLoop(300 * MiB, { sectorSize }).path);
  const held = openSync(busy, constants.O_RDONLY | constants.O_EXCL);
  const { status, json } = bootproofJson(['create', recipe, '--to', first, '--to', busy, '--to', last, '--yes']);
  closeSync(held);
  expect(json.targets).toMatchObject([
    { target: first, ok: true },
    { target: busy, ok: false, untouched: true },
    { target: last, ok: true },
  ]);
  const guids = [first, last].flatMap((path) => [run('sfdisk', ['--disk-id', path]), partitionsOf(path)[0].guid]);
  expect([status, new Set(guids).size]).toEqual([1, 4]);
});

test('verify reads the medium, not what the kernel has cached of it', () => {
  const drive = attachLoop(makeStick(scratch()));
  const keepsCache = openSync(drive.path, 'r');
  readFileSync(keepsCache);
  copyOnto(emptyImage(4 * MiB), drive.file, 2 * MiB);
  const { status } = bootproof(['verify', drive.path]);
  closeSync(keepsCache);
  expect(status).toBe(1);
});

test('verify --boot proves a boot from a drive and sends it no write', () => {
  const drive = attachLoop(makeStick(scratch()));
  const sectorsWritten = () => readFileSync(`/sys/block/${drive.path.slice(5)}/stat`, 'utf8').match(/\d+/g)?.[6];
  const before = [digestOf(drive), sectorsWritten()];
  const { status, json } = bootproofJson(['verify', drive.path, '--boot']);
  expect(json).toMatchObject({ levels: { emulatedBoot: 'pass' }, boot: { receipt: { configMatches: true } } });
  expect([status, digestOf(drive), sectorsWritten()]).toEqual([0, ...before]);
});

test('test-drive --full writes and reads every sector', () => {
  const { status, stdout } = bootproof(['test-drive', attachLoop(40 * MiB).path, '--full', '--yes']);
  expect(stdout).toMatch(/passed\. Every sector of its 40 MiB kept .*\nIt writes .*\/s and reads .*\/s\./);
  expect(status).toBe(0);
});

test('drives --watch lists a drive with what it holds, and again when it has gone', async () => {
  const drive = attachLoop(48 * MiB);
  run('mkfs.ext4', ['-q', drive.path]);
  // Once a loop device is detached, another test may take its number.
  const usb = port();
  usb.plug(drive);
  const child = spawn(process.execPath, [CLI, 'drives', usb.path, '--watch']);
  let output = '';
  child.stdout.on('data', (text) => (output += text));
  const waitFor = async (done: () => boolean) => {
    while (!done()) await once(child.stdout, 'data');
  };
  try {
    await waitFor(() => output.includes(drive.path) && output.endsWith('\n\n'));
    expect(output).toMatch(/Loop device \(drive\.img\) +48 MiB +loop +allowed +an unlabelled volume \(ext4\)/);
    output = '';
    usb.unplug();
    await waitFor(() => output.endsWith('\n\n'));
    expect(output).not.toContain('drive.img');
  } finally {
    child.kill('SIGINT');
  }
  expect(await once(child, 'exit')).toEqual([0, null]);
});
