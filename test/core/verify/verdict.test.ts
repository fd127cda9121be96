import { expect, test } from 'vitest';
import { colourOf } from '../../../core/base/verdict';
import { verdictOf } from '../../../core/verify/verdict';

const entries = ['A', 'B'].map((id) => ({ id, title: id }));

/** A report on two entries. Each list has one item for each entry. */
function verdictFor({
  boots = ['pass', 'pass'],
  forecasts = ['boots', 'boots'],
  readBack = 'pass',
  hardware = 'skipped',
}) {
  const checks = [
    { id: 'files', status: readBack },
    ...boots.map((status) => ({ id: 'boot-entry', status })),
    { id: 'hardware', status: hardware },
  ];
  const verdict = verdictOf({
    ok: !checks.some(({ status }) => status === 'fail'),
    levels: { readBack, hardware },
    checks,
    entries,
    boots: boots.map((status, place) => ({ entry: entries[place].id, title: entries[place].title, status })),
    secureBoot: forecasts.map((outcome, place) => ({ subject: 'entry', id: entries[place].id, outcome })),
  });
  return [colourOf(verdict), verdict.message];
}

test.each([
  ['is forecast to', { ownKeys: true }, []],
  ['has been seen to', {}, [{ entry: 'A', keys: 'certificate', status: 'pass' }]],
])("Secure Boot need not be off for an entry that %s boot under its owner's key", (_, forecast, boots) => {
  const { message, proven } = verdictOf({
    ok: true,
    levels: { readBack: 'pass' },
    checks: [],
    entries,
    boots,
    secureBoot: [
      { subject: 'entry', id: 'A', outcome: 'refused', ...forecast },
      { subject: 'entry', id: 'B', outcome: 'refused' },
    ],
  });
  expect(message).toContain('Secure Boot must be off for "B", and needs firmware that trusts your key for "A"');
  expect(proven).toBe(false);
});

test.each([
  [
    'a stick that boots',
    {},
    'pass',
    'This stick boots in the emulator; Secure Boot can stay on; not tried: a real machine.',
  ],
  [
    'one that a real machine has started too',
    { hardware: 'pass' },
    'pass',
    'This stick boots in the emulator and has started on a real machine; Secure Boot can stay on.',
  ],
  [
    'one that was not booted',
    { boots: [] },
    'skipped',
    'This stick reads back correctly; Secure Boot can stay on; not tried: the emulator, a real machine.',
  ],
  [
    'a skipped entry',
    { boots: ['pass', 'skipped'] },
    'skipped',
    'This stick boots in the emulator; Secure Boot can stay on; not tried: "B", a real machine.',
  ],
  [
    'entries that a stock PC refuses',
    { forecasts: ['refused', 'refused'] },
    'skipped',
    'This stick boots in the emulator; Secure Boot must be off; not tried: a real machine.',
  ],
  [
    'entries with different needs',
    { forecasts: ['boots-after-enrolment', 'refused'] },
    'skipped',
    `This stick boots in the emulator; Secure Boot must be off for "B", and needs the stick's key enrolled for "A"; not tried: a real machine.`,
  ],
  [
    'an entry with no forecast',
    { forecasts: ['boots'] },
    'skipped',
    'This stick boots in the emulator; it is not known to start with Secure Boot on; not tried: a real machine.',
  ],
  [
    'a warning of the read-back',
    { readBack: 'warn' },
    'warn',
    'This stick boots in the emulator, with 1 warning; Secure Boot can stay on; not tried: a real machine.',
  ],
  [
    'an undecided boot',
    { boots: ['pass', 'warn'] },
    'warn',
    'This stick was not shown to boot for "B"; Secure Boot can stay on; not tried: a real machine.',
  ],
  [
    'a failed boot',
    { boots: ['pass', 'fail'], hardware: 'pass' },
    'fail',
    'This stick failed in the emulator for "B".',
  ],
  ['a failed read-back', { readBack: 'fail' }, 'fail', 'This stick failed its read-back.'],
  ['a missing hardware proof', { hardware: 'fail' }, 'fail', 'No real machine has proven this stick.'],
])('the verdict on %s has its colour and its words', (_, known, colour, sentence) => {
  expect(verdictFor(known)).toEqual([colour, sentence]);
});
