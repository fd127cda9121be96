import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { GiB, MiB } from '../../core/base/sizes';
import { bootproofJson, factsProgram, makeStick, saveRecipe } from '../rigs/cli';
import { debianFile } from '../rigs/debian';
import { attachLoop } from '../rigs/loop';
import { scratch } from '../rigs/scratch';

const ipxe = debianFile('ipxe', 'usr/lib/ipxe/ipxe.iso');
const folder = scratch({ 'cut.iso': readFileSync(ipxe).subarray(0, MiB), 'large.bin': Buffer.alloc(40 * MiB, 1) });
const image = join(folder, 'new.img');
const recipe = saveRecipe(folder);

test.each([
  ['too-small', undefined, () => ['create', recipe, '--to', image, '--size', '2MiB']],
  ['target-is-source', undefined, () => ['create', recipe, '--to', recipe, '--yes']],
  ['needs-opt-in', ['allow'], () => ['create', recipe, '--to', attachLoop(300 * GiB).path, '--yes']],
  ['checksum-mismatch', undefined, () => ['flash', ipxe, '--to', image, '--sha256', '0'.repeat(64)]],
  ['truncated', undefined, () => ['flash', join(folder, 'cut.iso'), '--to', image]],
  [
    'boot-volume-full',
    ['create'],
    () => {
      const entries = [{ id: 'a', efi: factsProgram() }];
      const larger = saveRecipe(folder, { entries, files: [{ from: 'large.bin', to: '/' }] }, 'larger.json');
      return ['update', larger, '--on', makeStick(scratch(), { entries }), '--yes'];
    },
  ],
])('%s has its code and its ways out in the JSON', (code, waysOut, args) => {
  const { json } = bootproofJson(args());
  expect({ ok: json.ok, code: json.code, waysOut: json.waysOut }).toEqual({ ok: false, code, waysOut });
});
