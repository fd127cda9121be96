import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { cachedFolder } from './debian';
import { run } from './tools';

/** A package of the registry, unpacked. The C headers that come with Node are left out. */
export function npmPackage(spec: string) {
  return cachedFolder(spec.replaceAll('/', '+'), (cwd) => {
    const tarball = run('npm', ['pack', '--silent', spec], { cwd }).trim();
    run('tar', ['-xzf', tarball, '--strip-components=1', '--exclude=package/include'], { cwd });
    rmSync(join(cwd, tarball));
  });
}
