import { KiB } from '../../base/sizes';
import { type PeImage, printable, readSection, textUpToNul } from './image';

const MAX_SBAT_BYTES = 16 * KiB;

/** A row of a `.sbat` section, by which shim revokes whole generations of a component. */
export interface SbatRow {
  component: string;
  generation: number;
  packageName?: string;
  version?: string;
  /** It has all six fields, as shim demands of each row. */
  complete: boolean;
}

/** Undefined for a program without the section. */
export async function readSbat(image: PeImage): Promise<SbatRow[] | undefined> {
  const section = await readSection(image, '.sbat', MAX_SBAT_BYTES);
  return section && parseSbat(textUpToNul(section));
}

export function parseSbat(csv: string): SbatRow[] {
  const lines = csv.replace(/^\ufeff/, '').split(/[\r\n]+/);
  return lines.filter(Boolean).map((line) => {
    const fields = line.split(',');
    const [component = '', generation = '', , packageName, version] = fields.map(printable);
    const complete = fields.length >= 6 && fields.slice(0, 6).every(Boolean);
    return { component, generation: Number.parseInt(generation, 10) || 0, packageName, version, complete };
  });
}
