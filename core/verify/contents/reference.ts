import type { Check } from '../../base/check';
import type { Task } from '../../base/progress';
import type { Disk } from '../../disk/disk';
import type { Stick } from '../../stick/stick';
import { findingsOr, worstOf } from '../findings';
import type { ReadBack } from '../read-back-result';
import { type Item, itemsOf } from './items';

/** The stick that was meant: a recipe, or an image. */
export interface Reference {
  /** Its checks have the id `against`. */
  compare(disk: Disk, today: ReadBack, task: Task): Promise<Check[]>;
}

export const AGAINST = 'against';

const LOADER_FILES = /^file \/(EFI\/BOOT\/BOOT\w+\.EFI|bootproof\/loader\w+\.efi)$/;
const WRITE_IT = 'If it is the wrong stick, put it aside. Otherwise update it, or write it again.';

/** Compares by contents, so that GUIDs, the drive's size and its receipts do not count. */
export async function referenceOfStick(meant: Stick, name: string): Promise<Reference> {
  const wanted = new Map<string, Item>();
  for await (const item of itemsOf(meant)) wanted.set(item.key, item);

  return {
    async compare(_disk, today) {
      if (today.isForeign) {
        const message = `It is not a Bootproof stick, so it is not what ${name} describes.`;
        return [{ id: AGAINST, status: 'fail', message, advice: WRITE_IT }];
      }
      if (!today.stick || worstOf(today.checks) === 'fail') {
        return [{ id: AGAINST, status: 'skipped', message: `It is damaged, so it was not compared with ${name}.` }];
      }
      const items = itemsOf(today.stick, { manifest: today.manifest });
      const findings = await differences(items, wanted, name);
      return findingsOr(AGAINST, findings, `It holds just what ${name} does.`);
    },
  };
}

async function differences(
  items: AsyncIterable<Item>,
  wanted: ReadonlyMap<string, Item>,
  reference: string,
): Promise<Omit<Check, 'id'>[]> {
  const findings: Omit<Check, 'id'>[] = [];
  const fail = (message: string): void => void findings.push({ status: 'fail', message, advice: WRITE_IT });
  const missing = new Set(wanted.keys());

  for await (const { key, name, aspects } of items) {
    missing.delete(key);
    const meant = wanted.get(key);
    const changed = Object.keys(aspects).filter((aspect) => aspects[aspect] !== meant?.aspects[aspect]);
    if (!meant) {
      fail(`It holds ${name}, and ${reference} does not.`);
    } else if (changed.length > 0 && LOADER_FILES.test(key)) {
      const message = `Its boot program, ${name}, is of another version or signature than that of ${reference}.`;
      findings.push({ status: 'warn', message, advice: 'An update brings the loader of this release.' });
    } else if (changed.length > 0) {
      const otherName = meant.name === name ? '' : `, which has ${meant.name}`;
      fail(`In its ${changed.join(' and ')}, ${name} differs from ${reference}${otherName}.`);
    }
  }
  for (const key of missing) fail(`It lacks ${wanted.get(key)?.name}, which ${reference} has.`);
  return findings;
}
