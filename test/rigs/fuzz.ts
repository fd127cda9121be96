/** fast-check's parameters for a seeded fuzz test. `BOOTPROOF_FUZZ=100` runs a hundred times as many cases. */
export const fuzzing = (seed: number, cases: number) => ({
  seed,
  numRuns: cases * Number(process.env.BOOTPROOF_FUZZ ?? 1),
});
