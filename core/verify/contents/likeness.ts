import { unlessDamaged } from '../../base/errors';
import { kindOf } from '../../stick/partition-kinds';
import { worstOf } from '../findings';
import type { ReadBack } from '../read-back-result';
import { contentsDigest } from './contents-id';
import { itemsOf } from './items';

/** Undefined for a damaged stick, whose lists no longer say what it holds. */
export async function contentsDigestOf({ stick, manifest, checks }: ReadBack): Promise<string | undefined> {
  if (!stick || worstOf(checks) === 'fail') return undefined;
  const hasExtraFiles = checks.some(({ id, status }) => id.endsWith('files-extra') && status !== 'pass');
  return unlessDamaged(contentsDigest(itemsOf(stick, { manifest, hasExtraFiles })));
}

/**
 * The same for sticks that boot alike: they hold the same, in the same order and sector size, and have the same
 * warnings. Undefined for one with a store, whose changes are part of the system that it starts.
 */
export function bootLikeness({ stick, record, checks }: ReadBack, digest: string | undefined): string | undefined {
  if (!stick || !record || !digest) return undefined;
  const hasStore = record.partitions.some((one) => kindOf(one)?.neededToBoot);
  if (hasStore) return undefined;
  const order = stick.table.partitions.map(({ guid }) => record.partitions.find((one) => one.guid === guid)?.entries);
  const warnings = checks.filter(({ status }) => status === 'warn').map(({ id }) => id);
  return JSON.stringify([digest, stick.disk.sectorSize, order, warnings]);
}
