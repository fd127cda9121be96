import fc from 'fast-check';
import { expect, test } from 'vitest';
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
