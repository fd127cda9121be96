import { existsSync, readFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../rigs/cli';
import { filesIn, pages } from './pages';

const SOURCE_FOLDERS = ['build', 'cli', 'core', 'efi-payload', 'electron', 'renderer', 'test'];

function proseOf(page: string) {
  return readFileSync(page, 'utf8').replace(/^```[\s\S]*?^```/gm, '');
}

/** The anchors that GitHub gives a page's headings. */
function anchorsOf(page: string) {
  const headings = [...proseOf(page).matchAll(/^#+ (.*)$/gm)].map((match) => match[1]);
  const words = headings.map((heading) => heading.toLowerCase().replace(/[^\w -]/g, ''));
  return words.map((heading) => heading.replaceAll(' ', '-'));
}

function linksOf(page: string) {
  const matches = [...proseOf(page).matchAll(/\]\(([^)]+)\)|src="([^"]+)"/g)];
  return matches.map((match) => match[1] ?? match[2]).filter((link) => !/^https?:/.test(link));
}

function fileOf(page: string, link: string) {
  const [path] = link.split('#');
  return path ? resolve(dirname(page), path) : page;
}

function leadsSomewhere(page: string, link: string) {
  const file = fileOf(page, link);
  const [, anchor] = link.split('#');
  return existsSync(file) && (!anchor || anchorsOf(file).includes(anchor));
}

test('every link and picture in the manual leads to a file, and to a heading in it', () => {
  const broken = pages.flatMap((page) => {
    const links = linksOf(page).filter((link) => !leadsSomewhere(page, link));
    return links.map((link) => `${relative(ROOT, page)}: ${link}`);
  });
  expect(broken).toEqual([]);
});

test("the manual's index lists every page", () => {
  const index = join(ROOT, 'docs', 'README.md');
  const listed = linksOf(index).map((link) => fileOf(index, link));
  const unlisted = filesIn('docs', /\.md$/).filter((page) => page !== index && !listed.includes(page));
  expect(unlisted).toEqual([]);
});

test('every page that the sources name exists', () => {
  const sources = SOURCE_FOLDERS.flatMap((folder) => filesIn(folder, /\.(tsx?|mjs|c|h)$/));
  const named = sources.flatMap((source) => readFileSync(source, 'utf8').match(/\bdocs\/[\w/-]+\.md/g) ?? []);
  expect(named).not.toEqual([]);
  expect(named.filter((page) => !existsSync(join(ROOT, page)))).toEqual([]);
});

test('every source file that the manual names exists', () => {
  const pattern = new RegExp(`(?<=[\` ])(${SOURCE_FOLDERS.join('|')})/[\\w./-]+\\.(tsx?|mjs|c|json)\\b`, 'g');
  const named = pages.flatMap((page) => readFileSync(page, 'utf8').match(pattern) ?? []);
  expect(named).not.toEqual([]);
  expect(named.filter((file) => !existsSync(join(ROOT, file)))).toEqual([]);
});
