import { expect } from 'vitest';
import { factsProgram } from '../../rigs/cli';
import { installer } from '../../rigs/debian';
import { enrol } from '../../rigs/key-manager';
import { withMachine } from '../../rigs/machine';
import { type newUser, outcomesOf } from './command';

const MENU = 'Enter start';

/**
 * Under Microsoft's keys: enrols through the real key manager, sees an unsigned program refused and the menu come
 * back, then starts a program signed with the user's key, and Debian's kernel. The forecast must have said all that.
 */
export async function enrolAndTryEach(user: ReturnType<typeof newUser>, shim: string, variables?: string) {
  const entries = [
    { id: 'unsigned', efi: factsProgram() },
    { id: 'signed', efi: factsProgram(), sign: true },
    { id: 'debian', linux: installer().linux, options: 'console=ttyS0 earlyprintk=ttyS0' },
  ];
  user.create({ label: 'RESCUE', timeout: 'never', entries, secureBoot: { shim } });
  expect(outcomesOf(user.verify().json)).toMatchObject({
    x64: 'boots-after-enrolment',
    unsigned: 'refused',
    signed: 'boots-after-enrolment',
    debian: 'boots-after-enrolment',
  });

  await withMachine({ disks: [user.stick], firmware: 'ms', variables, reboot: true }, async (machine) => {
    await enrol(machine, 'RESCUE');
    await machine.waitFor(MENU);
    await machine.press('1');
    await machine.waitFor(/Secure Boot refused.*Press any key for the menu/s);
    expect(machine.text).not.toContain('Machine facts');
    await machine.press(' ');
    await machine.waitFor(MENU);
    await machine.press('2');
    await machine.waitFor(/Machine facts.*Press any key to leave/s);
    await machine.press(' ');
    await machine.waitFor(new RegExp(`${MENU}|for the menu`));
    if (!machine.screen().includes(MENU)) await machine.press(' ');
    await machine.waitForScreen(MENU);
    await machine.press('3');
    await machine.waitFor(/Linux version 6.*Secure boot enabled/s);
  });
}
