import { mkdirSync, rmSync, statSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import fc from 'fast-check';
import { scratch } from './scratch';
import { run } from './tools';

type Files = Record<string, string | Uint8Array>;

export interface IsoOptions {
  label?: string;
  files?: Files;
  /** Files of this computer, by their path in the ISO. */
  grafts?: Record<string, string>;
  /** Symbolic links and their targets. */
  links?: Record<string, string>;
  /** The files of an El Torito EFI image, which is appended as a partition. */
  efiImage?: Files;
  /** Options of `xorriso -as mkisofs`, in place of those for Rock Ridge and Joliet. */
  flags?: string[];
}

/** The volume's date, as GRUB and blkid show it for a UUID. */
export const ISO_UUID = '2024-03-01-16-44-06-00';

/** Masters an ISO with xorriso, in a folder of its own, and gives its path. */
export function makeIso(options: IsoOptions, name = 'test.iso') {
  const { label = 'TEST', files = {}, grafts = {}, links = {}, efiImage, flags = ['-R', '-J'] } = options;
  const tree = treeWithLinks(files, links);
  const iso = join(scratch(), name);
  const boot = efiImage
    ? [
        '-append_partition',
        '2',
        '0xef',
        fatImage(efiImage),
        '-e',
        '--interval:appended_partition_2:all::',
        '-no-emul-boot',
      ]
    : [];
  run('xorriso', [
    ...['-as', 'mkisofs', '-quiet', '-no-pad', '-iso-level', '3', '-V', label, '-o', iso],
    ...[`--modification-date=${ISO_UUID.replaceAll('-', '')}`, ...flags, ...boot],
    ...['-graft-points', tree, ...Object.entries(grafts).map(([path, from]) => `${path}=${from}`)],
  ]);
  rmSync(tree, { recursive: true });
  return iso;
}

export function treeWithLinks(files: Files, links: Record<string, string>) {
  const tree = scratch(files);
  for (const [path, target] of Object.entries(links)) {
    mkdirSync(dirname(join(tree, path)), { recursive: true });
    symlinkSync(target, join(tree, path));
  }
  return tree;
}

/** Copies of an ISO with a few bytes changed. Most of an ISO is padding, so the changes fall on or near the rest. */
export function damagedIso(whole: Buffer) {
  const used = [...whole.keys()].filter((at) => whole[at] !== 0 && whole[at] !== 0x20);
  const change = fc.tuple(fc.nat(used.length - 1), fc.nat(3), fc.oneof(fc.nat(255), fc.nat(40)));
  return fc.array(change, { minLength: 1, maxLength: 24, size: 'max' }).map((changes) => {
    const bytes = Buffer.from(whole);
    for (const [index, shift, value] of changes) bytes[(used[index] as number) + shift] = value;
    return bytes;
  });
}

function fatImage(files: Files) {
  const [tree, image] = [scratch(files), join(scratch(), 'efi.img')];
  const bytes = Object.keys(files).reduce((total, path) => total + statSync(join(tree, path)).size, 0);
  run('mkfs.fat', ['-C', image, String(256 + 64 * Math.ceil(bytes / 65536))]);
  const top = new Set(Object.keys(files).map((path) => join(tree, path.split('/')[0] as string)));
  run('mcopy', ['-s', '-i', image, ...top, '::/']);
  return image;
}
