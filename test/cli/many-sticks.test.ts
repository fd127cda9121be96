import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { MiB } from '../../core/base/sizes';
import { createStick } from '../../core/jobs/create';
import { updateStick } from '../../core/jobs/update';
import { verifyStick } from '../../core/jobs/verify';
import { loadRecipe } from '../../core/recipe/load';
import { SHAPES } from '../core/isos/shapes';
import { bootAll, program } from '../rigs/boots';
import { bootproof, bootproofJson, factsProgram, saveRecipe } from '../rigs/cli';
import { debianFile } from '../rigs/debian';
import { makeIso } from '../rigs/iso';
import { flipByte, resize, writeToStick } from '../rigs/judges';
import { scratch } from '../rigs/scratch';

const folder = scratch({ 'notes.txt': 'a needle', 'other.txt': 'a thread' });
const iso = makeIso(SHAPES.debianLive, 'live.iso');
const nextRelease = makeIso({ ...SHAPES.debianLive, files: { ...SHAPES.debianLive.files, more: 'more' } }, 'live.iso');
const live = { id: 'live', iso, persistence: '64MiB' };
const facts = { id: 'facts', efi: factsProgram() };
const MEANT = { entries: [live, facts], files: [{ from: 'notes.txt', to: '/notes.txt' }] };
const meant = saveRecipe(folder, MEANT, 'meant.json');

let made = 0;
async function stickOf(changes: object = {}, options = {}) {
  const path = join(folder, `${made++}.img`);
  const recipe = await loadRecipe(saveRecipe(folder, { ...MEANT, ...changes }));
  const [{ result }] = await createStick(recipe, [{ path }], options);
  return { path, id: result.contentsId };
}

const failuresOf = (report) => report.checks.filter(({ status }) => status === 'fail').map(({ message }) => message);

describe('the contents id', async () => {
  const first = await stickOf();

  test('is the same for the same contents, whatever the GUIDs and the size', async () => {
    const second = await stickOf({}, { size: 400 * MiB });
    const [one, other] = await Promise.all([first, second].map(({ path }) => verifyStick({ path })));
    expect([one.contentsId, other.contentsId]).toEqual([expect.stringMatching(/^(\w{4}-){2}\w{4}$/), first.id]);
    expect([one.contentsId, one.fingerprint === other.fingerprint]).toEqual([first.id, false]);
  });

  test('is the same for a stick that was updated to those contents', async () => {
    const { path } = await stickOf({
      entries: [live, { id: 'facts', efi: factsProgram('ia32') }],
      timeout: 1,
      files: [],
    });
    const { report } = await updateStick(await loadRecipe(meant), { path });
    expect(report.contentsId).toBe(first.id);
  });

  test.each([
    [
      'another release of the ISO',
      { entries: [{ ...live, iso: nextRelease }, facts] },
      /contents, the partition of live.iso/,
    ],
    [
      'other options',
      { entries: [live, { ...facts, options: 'x' }] },
      /In its options, the entry "Machine facts|facts"/,
    ],
    ['another program', { entries: [live, { ...program('off'), id: 'facts' }] }, /files, the entry/],
    ['another order', { entries: [facts, live] }, /order.*the menu differs/],
    ['another timeout', { timeout: 1 }, /settings, the menu differs/],
    ['another label', { label: 'OTHER' }, /the label differs/],
    ['a changed file', { files: [{ from: 'other.txt', to: '/notes.txt' }] }, /contents, the file \/notes.txt differs/],
    ['a file fewer', { files: [] }, /It lacks the file \/notes.txt, which meant.json has/],
    ['a data partition', { data: true }, /It holds the data partition, and meant.json does not/],
  ])('differs for %s, and --against says how', async (_, changes, difference) => {
    const { path, id } = await stickOf(changes);
    const report = await verifyStick({ path }, { against: meant });
    expect(id).not.toBe(first.id);
    expect(failuresOf(report).join('\n')).toMatch(difference);
    expect([report.ok, report.verdict.message]).toEqual([
      false,
      expect.stringContaining('is not the one that was meant'),
    ]);
  });

  test('differs for a file that was added by hand, and is not given to a damaged stick', async () => {
    const { path } = await stickOf();
    writeToStick(path, '/added.txt', 'added');
    expect((await verifyStick({ path })).contentsId).toMatch(new RegExp(`^(?!${first.id})\\w{4}-`));
    flipByte(path, readFileSync(path).indexOf('a needle'));
    const damaged = await verifyStick({ path }, { against: meant });
    expect([damaged.contentsId, damaged.checks.find(({ id }) => id === 'against').status]).toEqual([
      undefined,
      'skipped',
    ]);
  });

  test('a stick passes against its recipe, and against the image of another like it', async () => {
    for (const against of [meant, (await stickOf()).path]) {
      const { ok, checks } = await verifyStick({ path: first.path }, { against });
      expect([ok, checks.find(({ id }) => id === 'against').status]).toEqual([true, 'pass']);
    }
  });
});

test('the recipe that files stand for can be saved, and is what they make', () => {
  const saved = join(scratch({ 'saved.json': bootproof(['recipe', iso, factsProgram()]).stdout }), 'saved.json');
  const image = join(scratch(), 'my stick.img');
  const { stdout } = bootproof(['create', iso, factsProgram(), '--to', image]);
  expect(stdout.trimEnd().split('\n').at(-1)).toBe(`Next: boot it in the emulator: bootproof verify '${image}' --boot`);
  const lines = (...flags) => bootproof(['verify', image, '--against', saved, ...flags]).stdout.split('\n');
  expect(lines()[0]).toContain('it is the one that was meant');
  expect([lines().length < 10, lines('--verbose').length > 20]).toEqual([true, true]);
});

test('the next step after a failure asks as much again, and advice is given once', () => {
  const other = saveRecipe(folder, { label: 'OTHER', timeout: 1, ...MEANT }, 'other.json');
  const image = join(scratch(), 'stick.img');
  bootproof(['create', meant, '--to', image]);
  for (const flags of [['--hardware'], ['--against', other, '--strict']]) {
    const { status, stdout } = bootproof(['verify', image, ...flags]);
    const lines = stdout.trimEnd().split('\n');
    expect([status, lines.at(-1).split('then run: ')[1]]).toEqual([1, `bootproof verify ${image} ${flags.join(' ')}`]);
    expect(lines).toEqual([...new Set(lines)]);
  }
});

describe('a flashed stick', () => {
  const image = readFileSync(debianFile('ipxe', 'usr/lib/ipxe/ipxe.iso'));
  const against = join(scratch({ 'ipxe.iso.gz': gzipSync(image) }), 'ipxe.iso.gz');
  const flashed = (size: number) => {
    const path = join(scratch({ 'stick.img': image }), 'stick.img');
    resize(path, size);
    return path;
  };

  test('is verified later against its image, on a drive of any size', async () => {
    expect(await verifyStick({ path: flashed(64 * MiB) }, { against })).toMatchObject({
      ok: true,
      levels: { readBack: 'pass' },
    });
  });

  test('is pointed to its image when it is verified without it', () => {
    expect(bootproof(['verify', flashed(image.length)]).stdout).toContain('compare it with its image: --against');
  });

  test('fails for one changed byte, for a drive that is too small, and against a recipe', async () => {
    const path = flashed(image.length);
    flipByte(path, 100_000);
    expect(failuresOf(await verifyStick({ path }, { against }))).toEqual([
      expect.stringContaining('from byte 100000 on'),
    ]);
    expect(failuresOf(await verifyStick({ path: flashed(MiB / 2) }, { against })).join()).toContain('too small');
    expect(failuresOf(await verifyStick({ path }, { against: meant })).join()).toContain('not a Bootproof stick');
  });
});

describe('verify with several targets', async () => {
  const sticks = [await stickOf(), await stickOf(), await stickOf({ timeout: 1 })].map(({ path }) => path);

  test('gives one table, marks the odd one, and ends with the next step', () => {
    const page = join(scratch(), 'all.html');
    const { status, stdout } = bootproof(['verify', ...sticks, '--report', page]);
    const lines = stdout.trimEnd().split('\n');
    expect([status, lines[0]]).toEqual([0, 'No fault was found in 3 sticks; they do not all hold the same.']);
    expect(lines.filter((line) => line.includes('(differs)'))).toEqual([expect.stringContaining(sticks[2])]);
    expect(lines.at(-1)).toBe(`Next: boot it in the emulator: bootproof verify ${sticks.join(' ')} --boot`);
    expect(readFileSync(page, 'utf8')).toContain(lines[0]);
    expect(bootproof(['verify', ...sticks, '--report', page]).status, 'it may replace its own page').toBe(0);
  });

  test('goes on past one that is missing or is not the one that was meant', () => {
    const { status, json } = bootproofJson(['verify', join(folder, 'none.img'), ...sticks, '--against', meant]);
    expect([status, Object.keys(json)]).toEqual([1, ['ok', 'targets']]);
    expect(json.targets).toMatchObject([
      { ok: false, error: expect.stringContaining('none.img') },
      { target: sticks[0], ok: true, result: { ok: true } },
      { ok: true },
      { ok: false, result: { ok: false } },
    ]);
  });

  test('refuses a reference that cannot be used, and a target that is named twice', () => {
    writeFileSync(join(folder, 'broken.json'), '{');
    expect(bootproof(['verify', ...sticks, '--against', join(folder, 'broken.json')]).status).toBe(2);
    expect(bootproof(['verify', sticks[0], sticks[0]]).status).toBe(2);
  });

  test('boots identical sticks once, and one that differs by itself', async () => {
    const recipes = [program('off'), program('off'), program('reboot')].map((entry) => ({
      entries: [{ ...entry, id: 'p' }],
    }));
    const paths = [];
    for (const recipe of recipes) paths.push((await stickOf(recipe)).path);
    const boots = bootAll(paths[0], paths.slice(1)).json.targets.map(({ result }) => result.boots[0]);
    expect(boots.map(({ status }) => status)).toEqual(['pass', 'pass', 'fail']);
    expect(boots.flatMap(({ bootedAs }) => bootedAs ?? [])).toEqual([expect.toBeOneOf(paths.slice(0, 2))]);
  });
});
