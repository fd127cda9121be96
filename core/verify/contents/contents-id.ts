import { sha256 } from '../../disk/digest';
import type { Item } from './items';

const DIGEST_BITS = 256;

/** A sum of digests, so that the order of the items does not count and none has to be kept. */
export async function contentsDigest(items: AsyncIterable<Item>): Promise<string> {
  let total = 0n;
  for await (const { key, aspects } of items) {
    const text = JSON.stringify([key, aspects]);
    const digest = sha256(Buffer.from(text));
    total += BigInt(`0x${digest}`);
  }
  const wrapped = BigInt.asUintN(DIGEST_BITS, total);
  return sha256(Buffer.from(wrapped.toString(16)));
}

/** Three groups, where a config's fingerprint has two. */
export function contentsIdOf(digest: string): string {
  return [digest.slice(0, 4), digest.slice(4, 8), digest.slice(8, 12)].join('-');
}
