import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../rigs/cli';

export function filesIn(folder: string, pattern: RegExp) {
  const names = readdirSync(join(ROOT, folder), { recursive: true, encoding: 'utf8' });
  return names.filter((name) => pattern.test(name)).map((name) => join(ROOT, folder, name));
}

export const pages = [join(ROOT, 'README.md'), ...filesIn('docs', /\.md$/)];
