import { mkdirSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { electronRuntime } from '../../build/electron-runtime';
import { ROOT } from '../rigs/cli';
import { scratch } from '../rigs/scratch';
import { attempt } from '../rigs/tools';

const HELPER_REFUSED_ITS_ORDER = 2;

test("started as the app with the helper's command line, as UAC does, it runs the helper and no browser", async () => {
  // An unpackaged Electron takes its first argument for the app, so the app goes by the name of the helper's script.
  const script = join(scratch(), 'dist/helper/main.js');
  mkdirSync(dirname(script), { recursive: true });
  symlinkSync(ROOT, script);
  const { executable } = await electronRuntime();
  // Chromium would crash without a display.
  const env = { DISPLAY: undefined, WAYLAND_DISPLAY: undefined, HOME: scratch() };
  const { status, stderr } = attempt(executable, [script, 'no-order', '--no-sandbox'], { env, timeout: 120_000 });
  expect(status, stderr).toBe(HELPER_REFUSED_ITS_ORDER);
});
