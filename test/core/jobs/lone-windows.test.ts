import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { createStick } from '../../../core/jobs/create';
import { recipeOfFiles } from '../../../core/jobs/recipe-of-files';
import { fileOnStick, signWithSnakeoil } from '../../efi-payload/sticks';
import { factsProgram } from '../../rigs/cli';
import { debianFile } from '../../rigs/debian';
import { scratch } from '../../rigs/scratch';
import { makeWindowsIso } from '../../rigs/windows-iso';

vi.mock('../../../core/secure-boot/certificates', async (original) => {
  const { withStandInsForMicrosoft } = await import('../secure-boot/stand-ins');
  return withStandInsForMicrosoft(await original());
});

const bootManager = signWithSnakeoil(readFileSync(factsProgram()));
const signed = makeWindowsIso({ files: { 'efi/boot/bootx64.efi': bootManager } });

test('a lone Windows ISO is written without the menu, so that Secure Boot can stay on', async () => {
  const path = join(scratch(), 'stick.img');
  const [{ result }] = await createStick(await recipeOfFiles([signed]), [{ path }]);
  expect(result.verdict.message).toContain('Secure Boot can stay on');
  expect(fileOnStick(path, '/efi/boot/bootx64.efi').equals(bootManager)).toBe(true);
});

test.each([
  ['beside another program', () => [signed, factsProgram()]],
  ['beside a driver', () => [signed, debianFile('refind', 'usr/share/refind/refind/drivers_x64/ext4_x64.efi')]],
  ['if a stock PC would refuse its boot manager', () => [makeWindowsIso({ bootFile: factsProgram() })]],
])('it keeps the menu %s', async (_, files) => {
  const { recipe } = await recipeOfFiles(files());
  expect(recipe.loader).toBeUndefined();
});
