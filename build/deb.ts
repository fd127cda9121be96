import { execFileSync } from 'node:child_process';
import { chmodSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { description, name, version } from '../package.json';
import { withLinuxTree } from './linux-tree';

// Made with dpkg-deb itself. electron-builder would download a packer, and link /usr/bin/bootproof to the window.

// The newer names come first: on Ubuntu 24.04, libasound2 is also provided by a stand-in that Electron cannot load.
const DEPENDS = [
  'libgtk-3-0t64 | libgtk-3-0, libnss3, libxss1, libgbm1, libasound2t64 | libasound2',
  // Electron loads these two only as it runs, and without the first it ends without a word.
  'libx11-xcb1, libnotify4',
  'xdg-utils, util-linux, pkexec | policykit-1, qemu-system-x86, ovmf',
].join(', ');

/** Packs the unpacked app into a deb in `outFolder`, and gives its path. */
export function buildDeb(unpacked: string, outFolder: string, compression = 'xz'): string {
  const architecture = process.arch === 'x64' ? 'amd64' : process.arch;
  const deb = join(outFolder, `${name}_${version}_${architecture}.deb`);
  withLinuxTree(unpacked, (root) => {
    const control = join(root, 'DEBIAN');
    mkdirSync(control);
    // dpkg-deb refuses what a strict umask would leave.
    chmodSync(control, 0o755);
    writeFileSync(join(control, 'control'), controlFile(architecture, root));
    execFileSync('dpkg-deb', ['--root-owner-group', `-Z${compression}`, '--build', root, deb]);
  });
  return deb;
}

function controlFile(architecture: string, root: string): string {
  const fields = {
    Package: name,
    Version: version,
    Architecture: architecture,
    Maintainer: 'The Bootproof authors <maintainers@bootproof.invalid>',
    'Installed-Size': Number.parseInt(execFileSync('du', ['-sk', root], { encoding: 'utf8' }), 10),
    Section: 'utils',
    Priority: 'optional',
    Depends: DEPENDS,
    Recommends: 'udisks2, qemu-system-gui',
    Homepage: process.env.BOOTPROOF_HOMEPAGE,
    Description: description,
  };
  const given = Object.entries(fields).filter(([, value]) => value);
  return given.map(([field, value]) => `${field}: ${value}\n`).join('');
}
