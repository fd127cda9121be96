import { chmodSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { findQemu } from '../../core/emulator/find-qemu';
import { bootAll, program, programFile } from '../rigs/boots';
import { bootproof, factsProgram, makeStick } from '../rigs/cli';
import { resize } from '../rigs/judges';
import { scratch } from '../rigs/scratch';
import { run } from '../rigs/tools';

describe('a stick of programs that end in different ways', () => {
  const entries = (['crash', 'off', 'late-error', 'reboot', 'quit'] as const).map(program);
  const image = makeStick(scratch(), {
    default: 'off',
    entries: [...entries, { id: 'arm', efi: factsProgram('aa64') }],
  });
  const onlyX86 = scratch();
  symlinkSync(findQemu('x64'), join(onlyX86, 'qemu-system-x86_64'));
  const env = { BOOTPROOF_QEMU: onlyX86 };
  const page = join(scratch(), 'report.html');
  let booted: ReturnType<typeof bootAll>;
  const bootOnce = () => {
    booted ??= bootAll(image, ['--report', page], env);
    return booted;
  };

  test.each([
    ['off', 'pass', /powered the machine off/, undefined],
    ['crash', 'fail', /processor exception/, expect.stringContaining('X64 Exception Type - 06(#UD - Invalid Opcode)')],
    ['late-error', 'fail', /ended with an error/, expect.stringContaining('late-error.efi ended with an error')],
    ['reboot', 'fail', /reset the machine/, undefined],
    ['quit', 'warn', /It ended .* with no error/, undefined],
  ])('"%s" gets %s, with its cause and a picture', (entry, status, message, evidence) => {
    const all = bootOnce();
    const boot = all.boots[entry];
    expect([boot.status, boot.message, boot.evidence]).toEqual([status, expect.stringMatching(message), evidence]);
    expect(boot).toMatchObject({ arch: 'x64', secureBoot: false });
    expect(run('identify', ['-format', '%m', boot.screenshot])).toBe('PNG');
    expect(dirname(boot.screenshot)).toBe(dirname(all.boots.off.screenshot));
  });

  test('fails as a whole, though its default entry, which comes first, passes', () => {
    const all = bootOnce();
    expect(all.json.boots.map(({ entry }) => entry)).toEqual(['off', 'crash', 'late-error', 'reboot', 'quit', 'arm']);
    expect(all.json).toMatchObject({
      ok: false,
      levels: { emulatedBoot: 'fail' },
      boot: { entry: 'off', started: true },
    });
    expect([all.status, all.json.verdict.message]).toEqual([
      1,
      'This stick failed in the emulator for "crash" and 2 more entries; Secure Boot must be off; not tried: "arm".',
    ]);
    expect(readFileSync(page, 'utf8').match(/<img /g)).toHaveLength(5);
  });

  test('an entry that is skipped, or has no emulator, is listed and leaves the exit code alone', () => {
    const { status, boots } = bootAll(
      image,
      ['--entry', 'off', '--entry', 'arm', '--entry', 'crash', '--skip', 'crash', '--strict'],
      env,
    );
    expect(boots).toMatchObject({
      off: { status: 'pass' },
      arm: { status: 'skipped', stage: 'none', advice: expect.stringContaining('qemu-system-arm') },
      crash: { status: 'skipped' },
    });
    expect(status).toBe(0);
  });

  test('with every entry skipped nothing is proven', () => {
    const { status, json } = bootAll(image, ['--entry', 'off', '--skip', 'off']);
    expect([status, json.levels.emulatedBoot, json.verdict.status]).toEqual([1, 'skipped', 'warn']);
  });

  test.each([
    [0, 'without', []],
    [1, 'with', ['--strict']],
  ])(
    'a boot that is still at work at the limit is a warning, which gives exit code %i %s --strict',
    (code, _, flags) => {
      const spinning = makeStick(scratch(), { entries: [program('spin')] });
      const { status, json } = bootAll(spinning, ['--time-limit', '1', ...flags], { BOOTPROOF_ACCEL: 'tcg' });
      expect(json.boots).toMatchObject([{ status: 'warn', message: expect.stringContaining('undecided after 1 s') }]);
      expect([status, json.verdict.status, json.levels.emulatedBoot]).toEqual([code, 'warn', 'warn']);
    },
  );

  test('a boot that an accelerator leaves undecided is tried again in software', () => {
    const folder = scratch();
    const script = `#!/bin/sh\necho "$@" >> ${folder}/log\nexec ${findQemu('x64')} "$@"\n`;
    writeFileSync(join(folder, 'qemu'), script, { mode: 0o755 });
    const env = { BOOTPROOF_QEMU: join(folder, 'qemu'), BOOTPROOF_ACCEL: 'tcg,thread=single' };
    bootAll(makeStick(scratch(), { entries: [program('spin')] }), ['--time-limit', '1'], env);
    const accelerators = readFileSync(join(folder, 'log'), 'utf8').match(/-accel \S+/g);
    expect(accelerators).toEqual(['-accel tcg,thread=single', '-accel tcg']);
  });
});

describe("someone else's disk", () => {
  function diskWith(bootFile: Buffer) {
    const folder = scratch({ 'EFI/BOOT/BOOTX64.EFI': bootFile, image: '' });
    resize(join(folder, 'image'), 4 << 20);
    run('sh', ['-ec', 'mkfs.fat image; mcopy -s -i image EFI ::'], { cwd: folder });
    return join(folder, 'image');
  }

  test.each([
    ['off', 0, 'pass'],
    ['error', 1, 'fail'],
  ] as const)('is booted too: with the program "%s" it gives exit code %i', (name, code, status) => {
    const booted = bootAll(diskWith(programFile(name)));
    expect(booted.json.boots).toMatchObject([{ entry: 'disk', status, stage: 'handed-over' }]);
    expect([booted.status, booted.json.levels.readBack, booted.json.verdict.proven]).toEqual([code, 'skipped', false]);
  });
});

describe('when QEMU dies', () => {
  const qemu = join(scratch(), 'qemu');
  const script = `case "$*" in *"-display help"*) echo gtk; exit;; esac
    for id in 1 2; do read -r _; echo '{"id":'$id',"return":{}}'; done; echo "out of memory" >&2; exit 1`;
  writeFileSync(qemu, `#!/bin/sh\n${script}\n`);
  chmodSync(qemu, 0o755);
  const env = { ...process.env, DISPLAY: ':none', BOOTPROOF_QEMU: qemu, BOOTPROOF_ACCEL: 'tcg' };

  test.each([['try'], ['verify', '--boot']])('%s says why, and fails', (command, ...flags) => {
    const { status, stdout, stderr } = bootproof([command, makeStick(scratch()), ...flags], { env });
    expect([status, stdout + stderr]).toEqual([1, expect.stringContaining('QEMU failed: out of memory')]);
  });
});
