import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, mkdirSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

export const APP_FOLDER = 'opt/Bootproof';

const COMMAND = 'usr/bin/bootproof';

const COPIES = {
  'usr/share/applications/bootproof.desktop': 'build/linux/bootproof.desktop',
  'usr/share/polkit-1/actions/org.bootproof.helper.policy': 'build/linux/org.bootproof.helper.policy',
  'usr/share/icons/hicolor/scalable/apps/bootproof.svg': 'assets/icon.svg',
  'usr/share/doc/bootproof/copyright': 'LICENSE',
};

/** What is installed outside the app's folder. */
export const SYSTEM_FILES = [COMMAND, ...Object.keys(COPIES)];

/** Lays the unpacked app out as the deb and the rpm install it, in a folder that lasts while `pack` runs. */
export function withLinuxTree(unpacked: string, pack: (root: string) => void): void {
  const root = mkdtempSync(join(tmpdir(), 'bootproof-tree-'));
  try {
    cpSync(unpacked, join(root, APP_FOLDER), { recursive: true, verbatimSymlinks: true });
    for (const [to, from] of Object.entries(COPIES)) cpSync(join(__dirname, '..', from), join(root, to));
    mkdirSync(dirname(join(root, COMMAND)));
    symlinkSync(`../../${APP_FOLDER}/bin/bootproof`, join(root, COMMAND));
    execFileSync('chmod', ['-R', 'u+w,go-w,a+rX', root]);
    // Where users may not make namespaces, as on Ubuntu 24.04, Chromium's sandbox needs this helper.
    chmodSync(join(root, APP_FOLDER, 'chrome-sandbox'), 0o4755);
    pack(root);
  } finally {
    rmSync(root, { recursive: true, force: true });
  }
}
