import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { exportRecipe, inspectSource, Refusal, verifyStick } from '../../../core';
import { factsProgram, makeStick } from '../../rigs/cli';
import { fuzzing } from '../../rigs/fuzz';
import { makeIso } from '../../rigs/iso';
import { flipByte, volumeAt } from '../../rigs/judges';
import { scratch } from '../../rigs/scratch';
import { attempt, run } from '../../rigs/tools';

const CASES = fuzzing(1, 100);

/** Each sector that holds something, with the offsets of its bytes that do. Compiled code would crowd out the rest. */
function structuresOf(image: Buffer) {
  const sectors: number[][] = [];
  const blank = Buffer.alloc(512);
  for (let start = 0; start < image.length; start += 512) {
    const sector = image.subarray(start, start + 512);
    if (sector.equals(blank)) continue;
    const used = [...sector.keys()].filter((at) => sector[at] !== 0);
    if (used.length < 300 || sectors.length < 12) sectors.push(used.map((at) => start + at));
  }
  return sectors;
}

test('a damaged stick gets a verdict or a refusal, and passes only if sgdisk, mtools and sha256sum agree', async () => {
  const iso = makeIso({ efiImage: { 'EFI/BOOT/BOOTX64.EFI': readFileSync(factsProgram()) } });
  const entries = [
    { id: 'facts', efi: factsProgram() },
    { id: 'iso', iso },
  ];
  const folder = scratch({ 'tools/A long name é.txt': 'one', 'tools/deeper/b': 'two', 'tools/empty': '' });
  const path = makeStick(folder, { entries, files: [{ from: 'tools', to: '/tools' }] }, ['--seed', 'damage']);
  const sectors = structuresOf(readFileSync(path));
  const change = fc.tuple(fc.nat(sectors.length - 1), fc.nat(511), fc.nat(1), fc.integer({ min: 1, max: 255 }));
  const verdicts = { passed: 0, failed: 0 };

  for (const changes of fc.sample(fc.array(change, { minLength: 1, maxLength: 2 }), { ...CASES, unbiased: true })) {
    const flips = changes.map(([sector, at, shift, mask]) => [
      sectors[sector][at % sectors[sector].length] + shift,
      mask,
    ]);
    const flip = () => flips.map(([offset, mask]) => flipByte(path, offset, mask));
    flip();
    for (const job of [inspectSource(path), exportRecipe({ path })].map((running) => running.catch((error) => error))) {
      const result = await job;
      expect(result instanceof Error && !(result instanceof Refusal) && result, String(flips)).toBe(false);
    }
    const { ok } = await verifyStick({ path });
    verdicts[ok ? 'passed' : 'failed']++;
    if (ok) {
      const copy = scratch();
      run('mcopy', ['-s', '-i', volumeAt(path), '::/', join(copy, 'files')]);
      const judged = [
        attempt('sha256sum', ['--quiet', '-c', 'bootproof/SHA256SUMS'], { cwd: join(copy, 'files') }).status,
        run('sgdisk', ['-v', path]).includes('No problems found'),
      ];
      expect(judged, String(flips)).toEqual([0, true]);
    }
    flip();
  }
  expect(verdicts.failed).toBeGreaterThan(CASES.numRuns / 2);
  expect(verdicts.passed, 'a changed timestamp is no damage').toBeGreaterThan(0);
});
