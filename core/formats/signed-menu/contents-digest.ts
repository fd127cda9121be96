import { sha256 } from '../../disk/digest';
import { configDigestOf } from '../config-digest';

// GRUB can hash nothing, so a file tells it the two digests that a receipt carries. The manifest lists
// that file, so the second digest is of the manifest without that line.

type PathDigests = readonly (readonly [path: string, sha256: string])[];

/** The order of a manifest's lines does not count. */
export function contentsDigest(listed: PathDigests): string {
  const lines = listed.map(([path, digest]) => `${digest}  ${path}\n`);
  return sha256(Buffer.from(lines.sort().join('')));
}

export function formatContentsDigest(listed: PathDigests): Buffer {
  return Buffer.from(`set config=${configDigestOf(listed)}\nset contents=${contentsDigest(listed)}\n`);
}
