import { afterAll } from 'vitest';
import { removeScratch } from './scratch';

// Apart from `scratch.ts`, so that the benchmark can use the rigs without vitest.
afterAll(removeScratch);
