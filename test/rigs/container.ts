import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { cachedFolder } from './debian';
import { scratch } from './scratch';
import { attempt, run, sha256 } from './tools';

const UNWANTED = ['doc', 'man', 'locale'].map((folder) => `--dpkgopt=path-exclude=/usr/share/${folder}/*`);

/** The least of Debian 12 that has apt, with what a `Depends` field asks for and nothing that is only recommended. */
export function debianSatisfying(depends: string) {
  const folder = cachedFolder(`bare-debian-${sha256(depends).slice(0, 12)}`, (cwd) => {
    const format = ['--format', 'deb $(REPO_URI) $(RELEASE) main'];
    const sources = run('apt-get', ['indextargets', ...format, 'Identifier: Packages', 'Origin: Debian']);
    writeFileSync(join(cwd, 'sources.list'), [...new Set(sources.split('\n'))].join('\n'));
    const satisfy = `--customize-hook=chroot "$1" apt-get satisfy -qq --no-install-recommends '${depends}'`;
    const options = ['--quiet', '--variant=apt', '--dpkgopt=force-unsafe-io', ...UNWANTED, satisfy];
    // What mmdebstrap mounts stays in a namespace, so a folder that it leaves half made is safe to remove.
    run('unshare', ['--mount', 'mmdebstrap', ...options, 'bookworm', 'root', 'sources.list'], {
      cwd,
      env: { TMPDIR: undefined },
    });
  });
  return join(folder, 'root');
}

/** A system of its own on this machine's kernel. What is changed in it stays in memory. It needs root. */
export class Container {
  private constructor(
    private readonly unshare: ChildProcess,
    /** A folder that is `/shared` inside. */
    readonly shared: string,
  ) {}

  /** `devices` are the only drives that it can open. */
  static async start(system: string, devices: string[]) {
    const shared = scratch();
    chmodSync(shared, 0o777);
    const namespaces = ['--mount', '--propagation', 'private', '--pid', '--kill-child'];
    const init = ['bash', join(__dirname, 'container.sh'), system, shared, ...devices];
    const env = { PATH: '/usr/sbin:/usr/bin' };
    const unshare = spawn('unshare', [...namespaces, ...init], { env, stdio: ['pipe', 'pipe', 'inherit'] });
    const [said] = await Promise.race([once(unshare.stdout, 'data'), once(unshare, 'exit')]);
    if (String(said) !== 'ready\n') throw new Error(`The container did not start: ${said}`);
    return new Container(unshare, shared);
  }

  /** Runs a bash script, stopping at its first error. */
  attempt(script: string, user = 'root') {
    return attempt('nsenter', this.entering(script, user));
  }

  /** Runs a script that must succeed, and gives its standard output. */
  run(script: string, user = 'root') {
    return run('nsenter', this.entering(script, user));
  }

  spawn(script: string, user = 'root') {
    return spawn('nsenter', this.entering(script, user));
  }

  /** Ends every process in it. */
  async stop() {
    const ended = once(this.unshare, 'exit');
    this.unshare.stdin?.end();
    await ended;
  }

  private entering(script: string, user: string) {
    const { pid } = this.unshare;
    const init = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').trim();
    const asUser = ['setpriv', '--reuid', user, '--regid', user, '--init-groups', '--reset-env'];
    return ['--target', init, '--mount', '--pid', ...asUser, 'bash', '-ec', `cd; export LC_ALL=C.UTF-8\n${script}`];
  }
}
