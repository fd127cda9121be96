import { KiB } from '../base/sizes';
import { type Content, contentOfPieces } from '../disk/content';

/** About what a signature with one certificate takes. */
const SIGNATURE_BYTES = 2 * KiB;

/** What the editor gets in place of a signed program, since it must not open the key. */
interface PlannedSignature extends Content {
  unsigned: Content;
}

export function planSignature(unsigned: Content): PlannedSignature {
  const pieces = [{ offset: 0, size: unsigned.size }, Buffer.alloc(SIGNATURE_BYTES)];
  return { ...contentOfPieces(`${unsigned.name} (signed)`, unsigned, pieces), unsigned };
}

export function isPlanned(content: Content): content is PlannedSignature {
  return 'unsigned' in content;
}
