import { Refusal } from '../base/errors';
import type { Content } from '../disk/content';
import type { ByteSource } from '../disk/disk';
import { standardOf } from '../formats/iso9660/descriptors';
import type { LinuxIso } from './linux-iso';
import { readWindowsIso, type WindowsIso } from './windows';

export type { IsoItem, LinuxIso } from './linux-iso';

/** True for ISO 9660 and for UDF, also when the image has a partition table as well. */
export async function looksLikeIso(source: ByteSource): Promise<boolean> {
  return ['CD001', 'BEA01'].includes((await standardOf(source)) ?? '');
}

export async function analyseIso(iso: Content): Promise<LinuxIso | WindowsIso> {
  const windows = await readWindowsIso(iso);
  if (windows) return windows;
  throw new Refusal(`The boot menu of ${iso.name} cannot be read. To write it as it is, use \`bootproof flash\`.`);
}
