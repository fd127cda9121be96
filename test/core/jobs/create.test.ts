import { join } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, test, vi } from 'vitest';
import { createStick } from '../../../core/jobs/create';
import { factsProgram } from '../../rigs/cli';
import { scratch } from '../../rigs/scratch';

const planned = vi.hoisted((): Record<string, WeakRef<object>> => ({}));

// Not a spy, which would itself keep what it returned.
vi.mock('../../../core/plan/stick-layout', async (original) => {
  const real = await original<typeof import('../../../core/plan/stick-layout')>();
  const layOutStick: typeof real.layOutStick = (contents, ...rest) => {
    const layout = real.layOutStick(contents, ...rest);
    planned.contents = new WeakRef(contents);
    planned.layout = new WeakRef(layout);
    return layout;
  };
  return { ...real, layOutStick };
});

test('the contents and the layout have left memory when the read-back begins', async () => {
  setFlagsFromString('--expose-gc');
  const collectGarbage = runInNewContext('gc');
  const held = {};
  const onProgress = ({ phase }) => {
    if (phase in held) return;
    collectGarbage();
    held[phase] = Object.keys(planned).filter((name) => planned[name].deref());
  };

  const baseDir = scratch();
  const recipe = { version: 1 as const, entries: [{ id: 'only', efi: factsProgram() }] };
  await createStick({ recipe, baseDir, name: 'the recipe' }, [{ path: join(baseDir, 'stick.img') }], { onProgress });
  expect(held).toMatchObject({ writing: ['contents', 'layout'], verifying: [] });
});
