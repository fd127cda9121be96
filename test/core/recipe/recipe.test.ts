import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { loadRecipe } from '../../../core/recipe/load';
import { formatProblem } from '../../../core/recipe/problems';
import { checkRecipe } from '../../../core/recipe/rules';
import { scratch } from '../../rigs/scratch';

const entry = { id: 'a', title: 'Mémoire ✓', efi: 'a.efi' };
const recipe = { version: 1, entries: [entry] };
const clean = JSON.stringify(recipe, null, 2);
const load = (bytes) => loadRecipe(join(scratch({ 'r.json': bytes }), 'r.json'));

describe('a recipe file', () => {
  test.each(
    Object.entries({
      'a byte-order mark': `\ufeff${clean}`,
      'UTF-16 from Notepad': Buffer.from(`\ufeff${clean}`, 'utf16le'),
      'big-endian UTF-16': Buffer.from(`\ufeff${clean}`, 'utf16le').swap16(),
      'UTF-16 with no mark': Buffer.from(clean, 'utf16le'),
      CRLF: clean.replaceAll('\n', '\r\n'),
      comments: `// mine\n${clean.replace('"entries"', '/* menu */ "entries"')}`,
      'trailing commas': clean.replace('"a.efi"', '"a.efi",').replace(']', ',],'),
    }),
  )('reads the same with %s', async (_, bytes) => {
    expect((await load(bytes)).recipe).toEqual(recipe);
  });

  test.each([
    ['', 'is empty'],
    ['{\n  "version": 1\n  "entries": []\n}', 'line 3, column 3: a comma is missing'],
    ['{ “version”: 1 }', 'straight double quotes'],
    ['{ "efi": "C:\\efi\\x.efi" }', 'a backslash must be written twice'],
    ['{ "version": 1, "version": 1 }', '"version" is given twice'],
    [Buffer.from('{\n"title": "Mémoire" }', 'latin1'), 'line 2: the text is in a code page'],
    [Buffer.alloc(4096), 'is no recipe'],
    ['['.repeat(100_000), 'nested deeper'],
  ])('is refused with its cause, case %#', async (bytes, cause) => {
    await expect(load(bytes)).rejects.toThrow(cause);
  });
});

describe('the rules', () => {
  const withEntry = (changes) => ({ version: 1, entries: [{ ...entry, ...changes }] });

  test.each([
    [[], 'A recipe is an object'],
    [{ entries: [entry] }, 'version: Write "version": 1.'],
    [{ ...recipe, version: 2 }, 'version: This recipe is of format 2'],
    [{ version: 1 }, 'entries: This key is required.'],
    [{ version: 1, entries: [] }, 'entries: There is nothing to boot.'],
    [{ ...recipe, timout: 3 }, 'timout: There is no such key. Did you mean "timeout"?'],
    [{ ...recipe, data: { lable: 'X' } }, 'data.lable: There is no such key. Did you mean "label"?'],
    [withEntry({ cmdline: 'quiet' }), 'entries[0].cmdline: There is no such key. Did you mean "options"?'],
    [{ ...recipe, timeout: '5' }, 'timeout: This must be a number or "never", not "5".'],
    [{ ...recipe, timeout: -1 }, 'timeout: This must be at least 0.'],
    [{ ...recipe, default: 'b' }, 'default: No entry has the id "b".'],
    [{ ...recipe, label: 'TWELVE CHARS' }, 'label: '],
    [{ ...recipe, espSize: 'big' }, 'espSize: "big" is not a size.'],
    [{ ...recipe, loader: false }, 'loader: Only a stick with one Windows ISO'],
    [{ version: 1, entries: [entry, { ...entry, id: 'A' }] }, 'entries[1].id: An earlier entry has the id "A".'],
    [withEntry({ id: '../x' }), 'entries[0].id: An id has'],
    [withEntry({ efi: undefined }), 'entries[0]: An entry needs one of "linux", "efi" or "iso".'],
    [withEntry({ linux: 'k' }), 'entries[0].efi: An entry starts one thing'],
    [withEntry({ initrd: ['i'] }), 'entries[0].initrd: This goes with "linux", not with "efi".'],
    [withEntry({ title: 'a\nlinux /evil' }), 'entries[0].title: This has a line break.'],
    [withEntry({ options: 'a\rb' }), 'entries[0].options: This has a line break.'],
    [withEntry({ options: 'a\0b' }), 'entries[0].options: This has a control character.'],
    [withEntry({ volume: 'sdb2' }), 'entries[0].volume: This is not a partition GUID'],
    [withEntry({ sign: true }), 'entries[0].sign: Signing needs a key.'],
    [{ ...recipe, files: [{ from: 'x', to: '/a/../../x' }] }, 'files[0].to: "/a/../../x" leaves the volume.'],
    [{ ...recipe, files: [{ from: 'x', to: '/what?' }] }, 'files[0].to: "/what?" cannot be on the stick.'],
  ])('name the key and the cause: %j', (value, message) => {
    const problems = checkRecipe(value).map(formatProblem);
    expect(problems).toHaveLength(1);
    expect(problems[0]).toContain(message);
  });
});
