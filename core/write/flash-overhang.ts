import { isZero } from '../disk/zeros';
import type { Chunks } from '../formats/compression/chunks';
import { MAX_TRAILER_BYTES } from '../formats/compression/trailer';

// An image's overhang is what lies past the end of the drive. A backup that `dd conv=sync` has padded has one, and
// so has a fixed VHD with its footer, although each came from a drive of just that size.

/** Its size if it is zeros with at most a footer after them. Undefined as soon as it shows more than that. */
export async function measureHarmlessOverhang(overhang: Chunks): Promise<number | undefined> {
  let size = 0;
  let footerStart: number | undefined;
  for await (const chunk of overhang) {
    if (footerStart === undefined && !isZero(chunk)) {
      footerStart = size + chunk.findIndex((byte) => byte !== 0);
    }
    size += chunk.length;
    if (size - (footerStart ?? size) > MAX_TRAILER_BYTES) return undefined;
  }
  return size;
}
