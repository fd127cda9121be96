import { expect, test, vi } from 'vitest';
import { emulate } from '../../../core/emulator/emulator';
import { excused } from '../../../core/verify/boot/excuses';
import { runBoot } from '../../../core/verify/boot/run-boot';

vi.mock(import('../../../core/emulator/emulator'), async (original) => ({ ...(await original()), emulate: vi.fn() }));

const panic = (cause: string) =>
  excused(
    {
      status: 'fail',
      stage: 'kernel',
      message: 'The kernel panicked.',
      evidence: `Kernel panic - not syncing: ${cause}`,
    },
    { options: '', lines: [], isViewFull: false },
  );
const starved = panic("IO-APIC + timer doesn't work!  Boot with apic=debug and send a report.");

test.each([
  ['is tried again', [starved, { status: 'pass' }], 'pass'],
  ['three times is only a warning', [starved, starved, starved], 'warn'],
  ['does not excuse another panic', [starved, panic('No working init found.')], 'fail'],
])('a kernel that misses its timer on a busy computer %s', async (_, outcomes, status) => {
  const run = vi.mocked(emulate).mockReset();
  for (const outcome of outcomes) run.mockResolvedValueOnce({ booted: outcome, hasRunOutOfTime: false });
  expect((await runBoot({ arch: 'x64' }, { isSkipped: () => false })).status).toBe(status);
  expect(run).toHaveBeenCalledTimes(outcomes.length);
});
