import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { description, license, name, version } from '../package.json';
import { APP_FOLDER, SYSTEM_FILES, withLinuxTree } from './linux-tree';

/** By Fedora's names. */
const REQUIRES = [
  'gtk3, nss, mesa-libgbm, alsa-lib, libX11-xcb, libnotify',
  'xdg-utils, util-linux, polkit, qemu-system-x86, edk2-ovmf',
].join(', ');

/** Packs the unpacked app into an rpm in `outFolder`, and gives its path. `payload` is rpm's name of a compression. */
export function buildRpm(unpacked: string, outFolder: string, payload = 'w6.xzdio'): string {
  const architecture = process.arch === 'x64' ? 'x86_64' : 'aarch64';
  const fileName = `${name}-${version}-1.${architecture}.rpm`;
  const work = mkdtempSync(join(tmpdir(), 'bootproof-rpm-'));
  const macros = {
    _topdir: work,
    _rpmdir: resolve(outFolder),
    _rpmfilename: fileName,
    _binary_payload: payload,
    // Every Electron app of one version has the same build ids, so their links would clash.
    _build_id_links: 'none',
    // Nothing is to be stripped or rewritten.
    __os_install_post: '%{nil}',
    debug_package: '%{nil}',
  };
  const defines = Object.entries(macros).flatMap(([macro, value]) => ['--define', `${macro} ${value}`]);
  try {
    withLinuxTree(unpacked, (root) => {
      const spec = join(work, `${name}.spec`);
      writeFileSync(spec, specFile(root));
      execFileSync('rpmbuild', ['-bb', '--quiet', '--target', architecture, ...defines, spec]);
    });
  } finally {
    rmSync(work, { recursive: true, force: true });
  }
  return join(outFolder, fileName);
}

function specFile(root: string): string {
  return `Name: ${name}
Version: ${version}
Release: 1
Summary: ${description}
License: ${license}
Requires: ${REQUIRES}
Recommends: udisks2, qemu-ui-gtk
AutoReqProv: no

%description
${description}.

%install
mkdir -p %{buildroot}
cp -a '${root}/.' %{buildroot}

%files
%defattr(-, root, root, -)
${[APP_FOLDER, ...SYSTEM_FILES].map((path) => `/${path}`).join('\n')}
`;
}
