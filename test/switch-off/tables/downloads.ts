import type { SwitchTable } from '../switches';

const testFile = 'test/core/isos/download-warning.test.ts';

export const tables: SwitchTable[] = [
  {
    source: 'core/verify/doubt-checks.ts',
    testFile,
    switches: [{ on: 'record ? recordedWarnings(record) : []', off: '[]', test: 'the download of a Linux ISO' }],
  },
];
