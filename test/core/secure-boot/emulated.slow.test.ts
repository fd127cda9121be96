import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { CERTIFICATE_PATH } from '../../../core/base/enrolment-steps';
import { factsProgram } from '../../rigs/cli';
import { installer } from '../../rigs/debian';
import { makeIso } from '../../rigs/iso';
import { writeToStick } from '../../rigs/judges';
import { debianShimFolder, enrol } from '../../rigs/key-manager';
import { withMachine } from '../../rigs/machine';
import { efiProgram, sbatSection } from '../../rigs/pe';
import { scratch } from '../../rigs/scratch';
import { derOf, makeKey } from '../../rigs/secure-boot';
import { newUser, outcomesOf, shimSignedOnlyUnder } from './command';
import { debianShim } from './sticks';

const failureOf = ({ json }) => json.checks.find(({ status }) => status === 'fail')?.message;

describe("verify --boot with a fleet's stick", () => {
  const fleet = makeKey('Fleet');
  const user = newUser();
  const entries = [
    ...['x64', 'ia32', 'aa64'].map((arch) => ({ id: arch, efi: factsProgram(arch), sign: true })),
    { id: 'unsigned', efi: factsProgram() },
  ];
  user.create({ entries, secureBoot: fleet });

  it.each(['x64', 'ia32', 'aa64'])('passes on %s with its certificate', (entry) => {
    const booted = user.boot('--secure-boot', '--certificate', fleet.certificate, '--entry', entry);
    expect([failureOf(booted), booted.status]).toEqual([undefined, 0]);
    expect(booted.json.boot).toMatchObject({ arch: entry, started: true, receipt: { secureBoot: true } });
  });

  it('fails for an unsigned entry', () => {
    const booted = user.boot('--certificate', fleet.certificate, '--entry', 'unsigned');
    expect([booted.status, failureOf(booted)]).toEqual([1, expect.stringContaining('Secure Boot refused /boot/')]);
  });

  it.each([
    ["Microsoft's keys", () => []],
    ['another certificate', () => ['--certificate', makeKey('Fleet').certificate]],
  ])('fails with %s', (_, flags) => {
    const booted = user.boot('--secure-boot', ...flags());
    expect([booted.status, failureOf(booted)]).toEqual([1, expect.stringContaining('refused the loader')]);
  });
});

describe("verify --boot with Microsoft's keys and a shim", () => {
  it('fails for an entry that neither shim nor the enrolled key vouches for', () => {
    const user = newUser();
    user.create({ secureBoot: { shim: shimSignedOnlyUnder(2011) } });
    const booted = user.boot('--secure-boot');
    expect([booted.status, failureOf(booted)]).toEqual([1, expect.stringContaining('Secure Boot refused /boot/')]);
  });

  it("fails when the stick offers another key than its loader's", () => {
    const user = newUser();
    user.create({ secureBoot: { shim: debianShimFolder(), signEntries: true } });
    writeToStick(user.stick, CERTIFICATE_PATH, derOf(makeKey('Other')));
    const { json } = user.boot('--secure-boot');
    expect(json.checks.find(({ id }) => id === 'boot').message).toContain('shim refused the loader');
  });

  it('is refused by firmware from before 2023 when only the new authority has signed it, as the forecast warns', () => {
    const user = newUser();
    user.create({ secureBoot: { shim: shimSignedOnlyUnder(2023) } });
    const booted = user.boot('--secure-boot');
    expect(booted.json.secureBoot[0].message).toContain("have not received Microsoft's 2023 certificates refuse it");
    expect(failureOf(booted)).toContain('Secure Boot refused the loader');
  });
});

it("boots an ISO's kernel through its own shim, and after an update refuses just what the forecast does", async () => {
  const user = newUser();
  const iso = makeIso({
    files: { 'boot/grub/grub.cfg': 'menuentry Live {\n linux /vmlinuz console=ttyS0 earlyprintk=ttyS0\n}\n' },
    grafts: { vmlinuz: installer().linux },
    efiImage: {
      'EFI/boot/bootx64.efi': debianShim(),
      'EFI/boot/mmx64.efi': readFileSync(join(debianShimFolder(), 'mmx64.efi.signed')),
    },
  });
  const machine = {
    disks: [user.stick],
    firmware: 'ms',
    variables: join(user.folder, 'vars.fd'),
    reboot: true,
  } as const;
  expect(user.create({ timeout: 0, entries: [{ id: 'live', iso }], secureBoot: { shim: 'iso' } }).status).toBe(0);
  await withMachine(machine, async (running) => {
    await enrol(running, 'BOOTPROOF');
    await running.waitFor(/Linux version 6.*Secure boot enabled/s);
  });

  const odd = scratch({
    inside: efiProgram({ data: 'a' }).fill(0, 0x1a8, 0x1b0),
    reloc: efiProgram().fill(0, 0xf0, 0xf8),
    revoked: efiProgram({ sections: { '.sbat': sbatSection({ grub: 4 }) } }),
    announced: efiProgram({ sections: { '.sbat': sbatSection({ grub: 5 }) } }),
  });
  const ids = ['inside', 'reloc', 'revoked', 'announced'];
  const entries = ids.map((id) => ({ id, efi: join(odd, id), sign: true }));
  const updated = user.update({ timeout: 'never', entries, secureBoot: { shim: shimSignedOnlyUnder(2011) } });
  const refused = ids.map((id) => outcomesOf(updated.json)[id] === 'refused');
  expect(refused).toEqual([true, true, true, false]);

  for (const [index, id] of ids.entries()) {
    await withMachine(machine, async (running) => {
      await running.waitFor('Enter start');
      await running.press(String(index + 1));
      await running.waitFor(`Starting ${id}`);
      const shown = await running.waitFor(/^.*?(Enter start|Press any key|Verification failed)/s);
      expect(/Secure Boot refused|cannot be loaded|Verification failed/.test(shown)).toBe(refused[index]);
    });
  }
});
