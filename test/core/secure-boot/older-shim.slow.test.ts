import { expect, it } from 'vitest';
import { olderShimFolder } from '../../rigs/key-manager';
import { newUser } from './command';
import { enrolAndTryEach } from './through-shim';

it("enrols, refuses an unsigned program and boots Debian's kernel through a real shim 15", async () => {
  const user = newUser();
  await enrolAndTryEach(user, olderShimFolder());
  expect(user.verify().json.secureBoot[0].message).toContain('This is shim 15.');
  // The entry has no initrd, so a kernel that shim lets through ends in this panic.
  const panic = expect.stringContaining('Unable to mount root fs');
  const { boots } = user.boot('--secure-boot', '--entry', 'debian').json;
  expect(boots).toMatchObject([{ secureBoot: true, stage: 'kernel', status: 'fail', evidence: panic }]);
});
