import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { MiB } from '../../../core/base/sizes';
import { reading, verifyStick } from '../../../core/jobs/verify';
import { bootWritten } from '../../../core/verify/boot-written';
import { factsProgram, makeStick } from '../../rigs/cli';
import { flipByte } from '../../rigs/judges';
import { scratch } from '../../rigs/scratch';
import { seededBytes } from '../../rigs/tools';

// The one entry is skipped, so that no emulator runs.
const SKIPPED = { skip: ['only'] };

function stickTitled(title: string) {
  const folder = scratch({ 'big.bin': seededBytes(2 * MiB) });
  const entries = [{ id: 'only', title, efi: factsProgram() }];
  return { path: makeStick(folder, { entries, files: [{ from: 'big.bin', to: '/big.bin' }] }) };
}

async function bootAfter(stick: { path: string }, written) {
  let bytesReadBack = 0;
  const onProgress = ({ total }) => (bytesReadBack = Math.max(bytesReadBack, total));
  const task = { target: stick.path, onProgress };
  const report = await reading(stick, undefined, (disk) => bootWritten(disk, task, written, SKIPPED));
  return { report, bytesReadBack };
}

test("the boot test after a write keeps the write's own findings, and does not read every byte again", async () => {
  const stick = stickTitled('One');
  const written = await verifyStick(stick);
  written.checks.push({ id: 'download', status: 'warn', message: 'The download is doubtful.' });
  const { report, bytesReadBack } = await bootAfter(stick, written);
  expect(bytesReadBack).toBe(0);
  expect(report.checks.map(({ id }) => id)).toEqual(expect.arrayContaining(['files', 'download']));
  expect(report).toMatchObject({ contentsId: written.contentsId, verdict: { status: 'warn' }, boots: { length: 1 } });
});

test('a stick with another config than was written is read back whole', async () => {
  const { bytesReadBack } = await bootAfter(stickTitled('Two'), await verifyStick(stickTitled('One')));
  expect(bytesReadBack).toBeGreaterThan(2 * MiB);
});

test('a stick whose structure has been damaged since the write does not keep its pass', async () => {
  const stick = stickTitled('One');
  const written = await verifyStick(stick);
  flipByte(stick.path, readFileSync(stick.path).lastIndexOf('EFI PART') + 16);
  const { report } = await bootAfter(stick, written);
  expect(report.levels.readBack).toBe('fail');
});
