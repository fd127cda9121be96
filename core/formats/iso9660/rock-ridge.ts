import { FormatError } from '../../base/errors';
import { childLink, continuationArea, linkComponent, SECTOR_BYTES, systemUseHeader } from './structures';

/** Linux stops at the same count. */
const MAX_CONTINUATIONS = 32;

const COMPONENT_FLAG = { continues: 0x01, current: 0x02, parent: 0x04, root: 0x08 } as const;

export type ReadArea = (offset: number, size: number) => Promise<Buffer>;

export interface RockRidge {
  name?: string;
  /** The target, if this is a symbolic link. */
  link?: string;
  /** The sector of a deep directory that was moved away from here. */
  childLink?: number;
  /** This is where such a directory was moved to, and it is not to be listed here. */
  relocated: boolean;
  /** The data is compressed with zisofs. */
  compressed: boolean;
}

/** How many bytes to skip in each system use area, if the root's own record announces Rock Ridge. */
export function sharingOffset(rootArea: Buffer): number | undefined {
  return rootArea.toString('latin1', 0, 6) === 'SP\x07\x01\xbe\xef' ? rootArea[6] : undefined;
}

export async function readRockRidge(area: Buffer, read: ReadArea): Promise<RockRidge> {
  const entries = await systemUseEntries(area, read);
  const all = (wanted: string): Buffer[] =>
    entries.flatMap(({ signature, body }) => (signature === wanted ? body : []));
  // NM and SL entries begin with a byte of flags, and long ones go on in the next of their kind.
  const joined = (wanted: string): Buffer => Buffer.concat(all(wanted).map((body) => body.subarray(1)));
  const [child] = all('CL');
  return {
    name: joined('NM').toString() || undefined,
    link: linkTarget(joined('SL')) || undefined,
    childLink: child && childLink.read(child).location,
    relocated: all('RE').length > 0,
    compressed: all('ZF').length + all('Z2').length > 0,
  };
}

async function systemUseEntries(first: Buffer, read: ReadArea): Promise<{ signature: string; body: Buffer }[]> {
  const entries: { signature: string; body: Buffer }[] = [];
  for (let area = first, count = 0; count <= MAX_CONTINUATIONS; count++) {
    let next: Buffer | undefined;
    for (let at = 0; at + systemUseHeader.size <= area.length; ) {
      const { signature, length } = systemUseHeader.read(area, at);
      if (signature === 'ST' || length < systemUseHeader.size || at + length > area.length) break;
      const body = area.subarray(at + systemUseHeader.size, at + length);
      if (signature === 'CE') next = body;
      else entries.push({ signature, body });
      at += length;
    }
    if (!next) return entries;
    const { location, offset, length } = continuationArea.read(next);
    if (offset + length > SECTOR_BYTES) throw new FormatError('A Rock Ridge continuation area leaves its block.');
    area = await read(location * SECTOR_BYTES + offset, length);
  }
  throw new FormatError("A file's Rock Ridge entries run in a loop.");
}

function linkTarget(components: Buffer): string {
  let target = '';
  for (let at = 0, separator = ''; at < components.length; ) {
    const { flags, length } = linkComponent.read(components, at);
    at += linkComponent.size + length;
    target += separator;
    if (flags & COMPONENT_FLAG.root) target += '/';
    else if (flags & COMPONENT_FLAG.parent) target += '..';
    else if (flags & COMPONENT_FLAG.current) target += '.';
    else target += components.toString('utf8', at - length, at);
    separator = flags & (COMPONENT_FLAG.continues | COMPONENT_FLAG.root) ? '' : '/';
  }
  return target;
}
