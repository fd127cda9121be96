import { appendFileSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { GiB, KiB, MiB } from '../../../core/base/sizes';
import { withContent } from '../../../core/disk/content';
import { digestSource } from '../../../core/disk/digest';
import { bootproof, CLI, saveRecipe } from '../../rigs/cli';
import { flipByte, partitionsOf } from '../../rigs/judges';
import { liveIso } from '../../rigs/live-isos';
import { scratch } from '../../rigs/scratch';
import { run, seededBytes } from '../../rigs/tools';
import { analysed } from './analysed';
import { bootThroughMenu, expectPartitionsToHold } from './booting';

const sha256sum = (path: string) => run('sha256sum', [path]).slice(0, 64);

/** Runs a command that must succeed, and gives its peak resident memory as GNU time saw it. */
function peakMemoryOf(args: string[]) {
  const report = join(scratch(), 'time');
  run('time', ['-f', '%M', '-o', report, process.execPath, CLI, ...args]);
  const peak = Number(readFileSync(report, 'utf8')) * KiB;
  console.info(`${args[0]}: ${Math.round(peak / MiB)} MiB at most`);
  return peak;
}

test('an ISO over 4 GiB is written and verified in under 250 MiB of memory, and boots', async () => {
  const folder = scratch();
  const filler = join(folder, 'filler');
  for (let index = 0; index < 66; index++) appendFileSync(filler, seededBytes(64 * MiB, index));
  const iso = liveIso('live-boot', 'large', { 'a/filler': filler });

  // The filler takes two extents, and pushes the kernel and the root file system past 4 GiB.
  const inIso = await (await analysed(iso)).find('/a/filler');
  expect(await withContent(inIso, (source) => digestSource(source, () => {}))).toBe(sha256sum(filler));
  rmSync(filler);
  const kernelPlace = run('xorriso', ['-indev', iso, '-find', '/live/vmlinuz', '-exec', 'report_lba']);
  expect(Number(/data lba: +\d+ , +(\d+)/.exec(kernelPlace)?.[1]) * 2048).toBeGreaterThan(4 * GiB);

  const image = join(folder, 'stick.img');
  const recipe = saveRecipe(folder, { timeout: 'never', entries: [{ id: 'large', iso, sha256: sha256sum(iso) }] });
  expect(peakMemoryOf(['create', recipe, '--to', image, '--yes'])).toBeLessThan(250 * MiB);
  expect(peakMemoryOf(['verify', image])).toBeLessThan(250 * MiB);
  expectPartitionsToHold(image, [iso]);
  await bootThroughMenu(image, 0, /Root of large is up/);

  flipByte(image, partitionsOf(image)[1].offset + statSync(iso).size - 1);
  expect(bootproof(['verify', image]).status).toBe(1);
});
