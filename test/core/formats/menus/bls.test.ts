import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FormatError } from '../../../../core/base/errors';
import { readBlsMenu } from '../../../../core/formats/menus/bls';
import { matchesWildcard } from '../../../../core/formats/menus/wildcard';
import { paperMedium } from './paper-medium';

test('lists entries by their sort key, then unified kernel images, and finds the default by its pattern', async () => {
  const { items } = await readBlsMenu(
    paperMedium({
      'loader/loader.conf': 'default sys*',
      'loader/entries/system.conf': 'title System\nsort-key 2\nlinux /k\ninitrd /a\ninitrd /b\noptions x\noptions y',
      'loader/entries/tool.conf': 'sort-key 1\nefi \\tools\\tool.efi',
      'loader/entries/nothing.conf': 'title Nothing',
      'EFI/Linux/rescue.efi': '',
    }),
  );
  expect(items).toMatchObject([
    { title: 'tool', kind: 'efi', path: '/tools/tool.efi', isDefault: false },
    { title: 'System', kind: 'linux', path: '/k', initrd: ['/a', '/b'], options: 'x y', isDefault: true },
    { title: 'rescue', kind: 'efi', path: '/EFI/Linux/rescue.efi' },
  ]);
});

test('a wildcard matches what the regular expression for it matches', () => {
  const textOf = (...units: string[]) => fc.string({ unit: fc.constantFrom(...units), maxLength: 6 });
  const agree = (name: string, pattern: string) =>
    matchesWildcard(name, pattern) === new RegExp(`^${pattern.replaceAll('*', '.*')}$`).test(name);
  fc.assert(fc.property(textOf('a', 'b'), textOf('a', 'b', '*'), agree), { seed: 6, numRuns: 2000 });
});

test('any entry files give a menu or a FormatError', async () => {
  const keys = 'title sort-key version linux efi initrd options devicetree architecture default timeout # __proto__';
  const value = fc.oneof(fc.constantFrom('', '/k', '\\k', '../..', '*', '@saved', '-1'), fc.string({ unit: 'binary' }));
  const line = fc.tuple(fc.constantFrom(...keys.split(' ')), value).map((words) => words.join(' '));
  const file = fc.oneof(
    fc.array(line).map((lines) => lines.join('\n')),
    fc.uint8Array(),
  );
  const path = fc.oneof(
    fc.constant('loader/loader.conf'),
    fc.string({ unit: 'binary', maxLength: 4 }).map((name) => `loader/entries/${name}.conf`),
  );
  let items = 0;
  const check = (files: Record<string, string | Uint8Array>) =>
    readBlsMenu(paperMedium(files)).then(
      (menu) => {
        items += menu.items.length;
      },
      (error) => void expect(error).toBeInstanceOf(FormatError),
    );
  await fc.assert(fc.asyncProperty(fc.dictionary(path, file), check), { seed: 6, numRuns: 300 });
  expect(items).toBeGreaterThan(100);
});
