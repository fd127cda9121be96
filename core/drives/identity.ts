import { createHash } from 'node:crypto';
import { Refusal } from '../base/errors';
import { coded } from '../base/finding';

/** A digest, so that an identity is safe on any command line and gives away no serial number. */
export function identityOf(...facts: (string | number | undefined)[]): string {
  return createHash('sha256').update(JSON.stringify(facts)).digest('hex').slice(0, 32);
}

/** `found` is undefined when nothing is at the path any more. */
export function checkIdentity(chosen: { path: string; identity: string }, found: string | undefined): void {
  if (found === undefined)
    throw new Refusal(
      coded('unplugged', `${chosen.path} was unplugged. Plug it in and choose it again.`, { path: chosen.path }),
    );
  if (found !== chosen.identity) {
    throw new Refusal(
      coded('other-drive', `${chosen.path} is no longer the drive that was chosen. Choose it again.`, {
        path: chosen.path,
      }),
    );
  }
}
