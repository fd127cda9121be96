import { readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { expect, test } from 'vitest';

const ROOT = join(__dirname, '..');
const FOLDERS = ['core', 'cli', 'electron', 'renderer'];

/** The text of each module, by its path without the extension. */
const sources = new Map<string, string>();
for (const folder of FOLDERS) {
  for (const name of readdirSync(join(ROOT, folder), { recursive: true, encoding: 'utf8' })) {
    if (!/(?<!\.d)\.tsx?$/.test(name)) continue;
    const module = `${folder}/${name.replaceAll('\\', '/')}`.replace(/\.tsx?$/, '');
    sources.set(module, readFileSync(join(ROOT, folder, name), 'utf8'));
  }
}

function importsOf(module: string): string[] {
  const found = sources.get(module)?.matchAll(/(?:from |import\(|import )'(\.[^']*)'/g) ?? [];
  return [...found].map(([, path]) => posix.join(posix.dirname(module), path));
}

test('no module imports itself by way of others, even for a type or on demand', () => {
  const circles: string[] = [];
  const visited = new Set<string>();
  const visit = (module: string, importers: string[]) => {
    const start = importers.indexOf(module);
    if (start >= 0) circles.push([...importers.slice(start), module].join(' → '));
    if (visited.has(module)) return;
    visited.add(module);
    for (const imported of importsOf(module)) visit(imported, [...importers, module]);
  };
  for (const module of sources.keys()) visit(module, []);

  expect(importsOf('core/index')).toContain('core/jobs/create');
  expect(circles).toEqual([]);
});

test('no two types have the same name', () => {
  const homes = new Map<string, string[]>();
  for (const [module, text] of sources) {
    for (const [, name] of text.matchAll(/^(?:export )?(?:abstract )?(?:type|interface|class) (\w+)/gm)) {
      homes.set(name, [...(homes.get(name) ?? []), module]);
    }
  }

  expect(homes.get('Disk')).toEqual(['core/disk/disk']);
  expect([...homes].filter(([, modules]) => modules.length > 1)).toEqual([]);
});
