import { cpSync, existsSync, realpathSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './cli';
import { scratch } from './scratch';
import { run } from './tools';

/** The project as it stands, to be built or changed while other tests run. It shares `node_modules`: install nothing. */
export function copyOfProject() {
  const copy = scratch();
  const listed = run('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], { cwd: ROOT });
  const paths = listed.split('\0').filter((path) => path && path !== 'node_modules' && existsSync(join(ROOT, path)));
  for (const path of paths) cpSync(join(ROOT, path), join(copy, path));
  symlinkSync(realpathSync(join(ROOT, 'node_modules')), join(copy, 'node_modules'));
  return copy;
}
