import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, test } from 'vitest';
import { ROOT } from '../rigs/cli';
import { attachLoop } from '../rigs/loop';
import { pathWith } from '../rigs/node';
import { copyOfProject } from '../rigs/project-copy';
import { scratch } from '../rigs/scratch';
import { run } from '../rigs/tools';

let tarball: string;

beforeAll(() => {
  const folder = scratch();
  run('npm', ['pack', '--pack-destination', folder], { cwd: copyOfProject() });
  tarball = join(folder, readdirSync(folder)[0]);
});

const EXAMPLE = 'node_modules/bootproof/assets/example/recipe.json';

const PROGRAM = `
import { createStick, loadRecipe, type Report, verifyStick } from 'bootproof';

await createStick(await loadRecipe('${EXAMPLE}'), [{ path: 'library.img' }]);
const report: Report = await verifyStick({ path: 'library.img' });
// @ts-expect-error The types are real ones, not any.
report.okay;
console.log(report.levels.readBack);
`;

const GIT_URL = `git+${pathToFileURL(ROOT)}`;

describe.each([
  { from: 'npm pack, with no install scripts', node: '20.20.2', npm: '11.21.3', flags: ['--ignore-scripts'] },
  { from: 'npm pack', node: '24.16.0', npm: '12.2.3', flags: [] },
  // A clone has to be built, which `--ignore-scripts` would prevent.
  { from: 'the last commit', node: '22.22.3', npm: '11.21.3', flags: [], url: GIT_URL },
])('installed from $from by npm $npm on Node $node', ({ node, npm, flags, url }) => {
  const cwd = scratch({ 'package.json': '{ "private": true }' });
  const inProject = (program, args) => run(program, args, { cwd, env: { PATH: pathWith(node, npm) } });
  const bootproof = (...args) => JSON.parse(inProject('node_modules/.bin/bootproof', [...args, '--json']));

  beforeAll(() => {
    inProject('npm', ['install', url ?? tarball, '@types/node@20', ...flags]);
  });

  test('the command lists drives', () => {
    const drive = attachLoop(64 << 20);
    if (!url) expect(existsSync(join(cwd, 'node_modules/drivelist/build')), 'a compiled addon').toBe(false);
    expect(bootproof('drives', drive.path).drives).toContainEqual(
      expect.objectContaining({ path: drive.path, size: 64 << 20 }),
    );
  });

  test('the command creates a stick and proves that it boots', () => {
    expect(bootproof('create', EXAMPLE, '--to', 'stick.img').ok).toBe(true);
    expect(bootproof('verify', 'stick.img', '--boot', '--screenshot', 'boot.png')).toMatchObject({
      ok: true,
      levels: { readBack: 'pass', emulatedBoot: 'pass' },
    });
  });

  test('a strict TypeScript program compiles against the library, and runs', () => {
    writeFileSync(join(cwd, 'program.mts'), PROGRAM);
    const strict = ['--strict', '--module', 'nodenext', '--target', 'es2022', '--types', 'node'];
    run(join(ROOT, 'node_modules/.bin/tsc'), [...strict, 'program.mts'], { cwd });
    expect(inProject('node', ['program.mjs'])).toBe('pass\n');
  });
});
