import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { copyStick } from '../../../core/jobs/copy';
import { createStick } from '../../../core/jobs/create';
import { updateSticks } from '../../../core/jobs/update';
import { verifyStick } from '../../../core/jobs/verify';
import { loadRecipe } from '../../../core/recipe/load';
import { bootproof, factsProgram, makeStick, saveRecipe } from '../../rigs/cli';
import { makeIso } from '../../rigs/iso';
import { scratch } from '../../rigs/scratch';
import { sha256 } from '../../rigs/tools';
import { makeWindowsIso } from '../../rigs/windows-iso';
import { oneItem } from './shapes';

const LIVE = readFileSync(makeIso(oneItem('LIVE', '/live/vmlinuz boot=live', [])));
const WINDOWS = readFileSync(makeWindowsIso({ bootFile: factsProgram() }));
const WARNED = [expect.stringMatching(/^a.iso was not checked.*a.iso.sha256 is a web page/)];

const besideBadList = (iso: Buffer) => scratch({ 'a.iso': iso, 'a.iso.sha256': '<html>404</html>' });
const warningsIn = ({ checks }) =>
  checks.filter(({ id, status }) => id === 'download' && status === 'warn').map(({ message }) => message);
const warningsOn = async (path: string) => warningsIn(await verifyStick({ path }));

async function updateTo(path: string, change: (recipe) => object) {
  const recipe = await loadRecipe(saveRecipe(scratch(), change(JSON.parse(bootproof(['export', path]).stdout))));
  const [{ result }] = await updateSticks({ recipe }, [{ path }]);
  return result;
}

test.each([
  ['a Linux ISO', LIVE, {}],
  ['a Windows ISO', WINDOWS, {}],
  ['Windows alone', WINDOWS, { loader: false }],
])('a warning about the download of %s is in every later report, once', async (_, iso, more) => {
  const folder = besideBadList(iso);
  const [path, copy] = [join(folder, 'stick.img'), join(folder, 'copy.img')];
  const recipe = await loadRecipe(saveRecipe(folder, { entries: [{ id: 'a', iso: 'a.iso' }], ...more }));
  const [created] = await createStick(recipe, [{ path }]);
  expect(warningsIn(created.result)).toEqual(WARNED);
  expect(await warningsOn(path)).toEqual(WARNED);

  expect((await updateTo(path, (own) => own)).changes).toEqual([]);
  expect(warningsIn((await updateTo(path, (own) => ({ ...own, label: 'OTHER' }))).report)).toEqual(WARNED);
  await copyStick({ path }, [{ path: copy }]);
  expect(await warningsOn(copy)).toEqual(WARNED);
});

test("an update records it too, and the ISO's SHA-256 settles it", async () => {
  const folder = besideBadList(LIVE);
  const path = makeStick(folder, {}, ['--size', '80MiB']);
  const [added] = await updateSticks({ add: [join(folder, 'a.iso')] }, [{ path }]);
  expect(warningsIn(added.result.report)).toEqual(WARNED);
  expect(await warningsOn(path)).toEqual(WARNED);

  await updateTo(path, (own) => ({ ...own, entries: [own.entries[0], { ...own.entries[1], sha256: sha256(LIVE) }] }));
  expect(await warningsOn(path)).toEqual([]);
});
