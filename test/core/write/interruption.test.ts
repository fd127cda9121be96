import { join } from 'node:path';
import { expect, test } from 'vitest';
import { MiB } from '../../../core/base/sizes';
import { gatherContents } from '../../../core/plan/gather';
import { makeStamp } from '../../../core/plan/stamp';
import { layOutStick } from '../../../core/plan/stick-layout';
import { loadRecipe } from '../../../core/recipe/load';
import { verifyDisk } from '../../../core/verify/verify-disk';
import { writeLayout } from '../../../core/write/write-layout';
import { saveRecipe } from '../../rigs/cli';
import { MemoryDisk } from '../../rigs/memory-disk';
import { scratch } from '../../rigs/scratch';
import { seededBytes } from '../../rigs/tools';

const task = { target: 'memory' };

async function write(disk: MemoryDisk, label: string) {
  const folder = scratch({ 'data.bin': seededBytes(9 * MiB, label) });
  const recipe = await loadRecipe(saveRecipe(folder, { label, files: [{ from: join(folder, 'data.bin'), to: '/' }] }));
  const contents = await gatherContents(recipe, {});
  await writeLayout({ disk, blank: false }, layOutStick(contents, disk, makeStamp({ seed: label })), task);
}

test.each([512, 4096])(
  'a job cut off at any write never passes as a stick, with %d-byte sectors',
  async (sectorSize) => {
    const old = new MemoryDisk(400 * MiB, sectorSize);
    await write(old, 'OLD');
    const finished = old.clone();
    await write(finished, 'NEW');
    const verdictAfter = async (writes) => {
      const disk = old.clone();
      for (const { offset, bytes } of writes) await disk.write(bytes, offset);
      const report = await verifyDisk(disk, task);
      return report.ok ? report.label : 'failed';
    };

    const writes = finished.log.filter((step) => step !== 'flush');
    expect(writes.length).toBeGreaterThan(8);
    expect(await verdictAfter([])).toBe('OLD');
    expect(await verdictAfter(writes)).toBe('NEW');

    let flushed = [];
    let done = 0;
    for (const step of finished.log) {
      if (step === 'flush') {
        flushed = writes.slice(0, done);
        continue;
      }
      const before = writes.slice(0, done++);
      const torn = { ...step, bytes: step.bytes.subarray(0, sectorSize) };
      expect(await verdictAfter([...before, torn])).toBe('failed');
      if (done === writes.length) break;
      expect(await verdictAfter([...before, step])).toBe('failed');
      // A drive may keep any one of the writes since the last flush, and lose the others.
      expect(await verdictAfter([...flushed, step])).toBe('failed');
    }
  },
);
