import { appendFileSync, readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { GiB, MiB, sum } from '../../../core/base/sizes';
import { factsProgram, makeStick } from '../../rigs/cli';
import { partitionsOf } from '../../rigs/judges';
import { scratch } from '../../rigs/scratch';
import { run, seededBytes } from '../../rigs/tools';
import { applySplitImage, bootFacts, copyPartition, makeWim, makeWindowsIso } from '../../rigs/windows-iso';

test('an install image over 4 GiB is split into parts that wimlib applies to the same files, and its disc boots', async () => {
  const small = Array.from({ length: 500 }, (_, n) => [`Windows/System32/${n}.dll`, seededBytes(100 * n, n)]);
  const edition = scratch(Object.fromEntries(small));
  for (let n = 0; n < 68; n++) appendFileSync(join(edition, `${n % 9}.cab`), seededBytes(64 * MiB, `cab ${n}`));
  const wim = makeWim({ 'Windows 11 Pro': edition }, ['--compress=none']);
  expect(statSync(wim).size).toBeGreaterThan(4 * GiB);

  const iso = makeWindowsIso({ wim, bootFile: factsProgram() });
  const image = makeStick(scratch(), { timeout: 0, entries: [{ id: 'windows', iso }] });
  rmSync(iso);
  const [, partition] = partitionsOf(image);
  expect(await bootFacts(image)).toContain(`File \\efi\\boot\\bootx64.efi Partition ${partition.guid}`);

  const sources = join(copyPartition(image, partition), 'sources');
  rmSync(image);
  const parts = readdirSync(sources).filter((name) => name.startsWith('install'));
  expect(parts).toEqual(['install.swm', 'install2.swm']);
  expect(sum(parts.map((name) => statSync(join(sources, name)).size))).toBeGreaterThan(4 * GiB);
  run('diff', ['-r', edition, applySplitImage(sources, 1)]);
});
