import { expect } from 'vitest';

/** An assertion that is tried until it holds, with patience for a busy computer. */
export const eventually = <Value>(look: () => Value) => expect.poll(look, { timeout: 120_000 });
