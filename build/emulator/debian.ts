import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

/** compile.sh is written for the versions in this release. */
const RELEASE = 'bookworm';

/**
 * Debian's archive, through an apt with lists of its own: that needs no root, and leaves the machine's apt as it is.
 * apt checks every file against the archive's signature.
 */
export class DebianArchive {
  private readonly options: string[];

  constructor(private readonly folder: string) {
    const targets = spawnSync('apt-get', ['indextargets', '--format', '$(REPO_URI)', 'Label: Debian']);
    if (targets.error) throw new Error('The emulator is built on Debian 12. A container of that will do.');
    const mirror = targets.stdout.toString().split('\n')[0] || 'http://deb.debian.org/debian';
    const lists = join(folder, 'lists');
    const sources = join(folder, 'sources.list');
    mkdirSync(join(lists, 'partial'), { recursive: true });
    writeFileSync(sources, `deb ${mirror} ${RELEASE} main\ndeb-src ${mirror} ${RELEASE} main\n`);
    this.options = [
      `--option=Dir::Etc::SourceList=${sources}`,
      `--option=Dir::Etc::SourceParts=${lists}`,
      `--option=Dir::State::Lists=${lists}`,
      `--option=Dir::Cache=${lists}`,
      '--quiet=2',
    ];
    this.aptGet(['update', '--error-on=any'], folder);
  }

  /** Downloads the tarballs of source packages, as their authors released them. */
  downloadReleases(names: string[], into: string): void {
    mkdirSync(into, { recursive: true });
    this.aptGet(['source', '--tar-only', ...names], into);
  }

  /** Downloads Debian's patches to them, and its build rules. */
  downloadPatches(names: string[], into: string): void {
    this.aptGet(['source', '--diff-only', ...names], into);
  }

  /** Unpacks binary packages, and gives the folder that holds their `usr`. */
  unpack(names: string[]): string {
    const root = join(this.folder, 'unpacked');
    mkdirSync(root);
    this.aptGet(['download', ...names], root);
    for (const deb of readdirSync(root)) {
      execFileSync('dpkg-deb', ['--extract', deb, '.'], { cwd: root });
      rmSync(join(root, deb));
    }
    return root;
  }

  /** What apt says is kept for the error, if there is one. */
  private aptGet(args: string[], cwd: string): void {
    execFileSync('apt-get', [...this.options, ...args], { cwd, stdio: 'pipe' });
  }
}
