import { defineConfig } from 'vitest/config';

const MINUTE_MS = 60_000;
const SLOW = 'test/**/*.slow.test.ts';
const setupFiles = ['test/rigs/setup.ts'];

export default defineConfig({
  test: {
    // Emulated machines are bound by the processor, so more workers only make each test slower.
    maxWorkers: 2,
    projects: [
      {
        test: {
          name: 'quick',
          include: ['test/**/*.test.ts'],
          exclude: [SLOW],
          setupFiles,
          testTimeout: 5 * MINUTE_MS,
          hookTimeout: 5 * MINUTE_MS,
        },
      },
      { test: { name: 'slow', include: [SLOW], setupFiles, testTimeout: 40 * MINUTE_MS, hookTimeout: 40 * MINUTE_MS } },
    ],
  },
});
