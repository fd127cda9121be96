import { join } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, test, vi } from 'vitest';
import { createStick } from '../../../core/jobs/create';
import { factsProgram } from '../../rigs/cli';
import { scratch } from '../../rigs/scratch';

const layouts = vi.hoisted((): WeakRef<object>[] => []);

// Not a spy, which would itself keep what it returned.
vi.mock('../../../core/plan/stick-layout', async (original) => {
  const real = await original<typeof import('../../../core/plan/stick-layout')>();
  const layOutStick: typeof real.layOutStick = (...given) => {
    const layout = real.layOutStick(...given);
    layouts.push(new WeakRef(layout));
    return layout;
  };
  return { ...real, layOutStick };
});

test('the layout has left memory when the read-back begins', async () => {
  setFlagsFromString('--expose-gc');
  const collectGarbage = runInNewContext('gc');
  const isHeld = {};
  const onProgress = ({ phase }) => {
    if (phase in isHeld) return;
    collectGarbage();
    isHeld[phase] = layouts.some((layout) => layout.deref());
  };

  const baseDir = scratch();
  const recipe = { version: 1 as const, entries: [{ id: 'only', efi: factsProgram() }] };
  await createStick({ recipe, baseDir, name: 'the recipe' }, [{ path: join(baseDir, 'stick.img') }], { onProgress });
  expect(isHeld).toMatchObject({ writing: true, verifying: false });
});
