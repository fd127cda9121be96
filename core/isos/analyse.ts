import { FormatError, Refusal } from '../base/errors';
import { coded } from '../base/finding';
import { type Content, withContent } from '../disk/content';
import { type ByteSource, readBytes } from '../disk/disk';
import { compressionOf, SIGNATURE_BYTES } from '../formats/compression/signatures';
import { readDescriptors, standardOf } from '../formats/iso9660/descriptors';
import { checkComplete } from './completeness';
import { bootFilesAmong, udfFilesOf } from './disc-files';
import { type EfiDisc, efiDiscOf } from './efi-disc';
import type { LinuxIso } from './linux-iso';
import { openMedium } from './medium';
import { discName } from './titles';
import { hasBootSector, isWorthFlashing, UnfitIso } from './unfit';
import { wayToBoot } from './way-to-boot';
import { isWindows, type WindowsIso, windowsIsoOf } from './windows';

export type { IsoItem, LinuxIso } from './linux-iso';

export type Iso = LinuxIso | WindowsIso | EfiDisc;

export interface IsoWishes {
  /** Start the ISO's own boot loader, even if its menu can be read. */
  ownMenu?: boolean;
}

/** True for ISO 9660 and for UDF, also when the image has a partition table as well. */
export async function looksLikeIso(source: ByteSource): Promise<boolean> {
  return ['CD001', 'BEA01'].includes((await standardOf(source)) ?? '');
}

/** What an ISO can boot. Reads only its folders, menus and the headers of its programs. */
export async function analyseIso(iso: Content, { ownMenu = false }: IsoWishes = {}): Promise<Iso> {
  // The result reads on demand and has no `close`, so the file is open for each read alone.
  const source: ByteSource = {
    size: iso.size,
    read: (into, offset) => withContent(iso, (opened) => opened.read(into, offset)),
  };
  if (iso.size === 0)
    throw new Refusal(coded('truncated', `${iso.name} is empty. Download it again.`, { name: iso.name }));
  if (!(await looksLikeIso(source))) throw await noIso(iso.name, source);

  const canFlash = await isWorthFlashing(source);
  const unfit = (why: string): UnfitIso => new UnfitIso(`${iso.name} ${why}`, canFlash ? ['flash'] : []);
  const unreadable = (error: unknown): never => {
    if (!(error instanceof FormatError)) throw error;
    throw unfit(`cannot be read. ${error.message} If it is damaged, download it again.`);
  };
  const descriptors = (await standardOf(source)) === 'CD001' && (await readDescriptors(source).catch(unreadable));
  if (descriptors) await checkComplete(iso.name, source, descriptors);

  const udf = await udfFilesOf(iso);
  if (udf && isWindows(udf)) return windowsIsoOf(iso.name, udf);
  const medium = descriptors && (await openMedium(iso, source, descriptors).catch(unreadable));
  // Beside UDF, the ISO 9660 volume may hold no more than a note that says so.
  if (udf && bootFilesAmong(udf.files).length > 0 && !(medium && (await medium.volume.find('/EFI/BOOT')))) {
    const title = discName({ label: udf.label, name: iso.name });
    return efiDiscOf(udf, { name: iso.name, title }).catch(unreadable);
  }
  if (!medium) throw unfit('is a UDF disc with no boot program for UEFI.');
  return wayToBoot(medium, { ownMenu, canFlash, udf }).catch(unreadable);
}

async function noIso(name: string, source: ByteSource): Promise<Refusal> {
  const compression = compressionOf(await readBytes(source, 0, Math.min(source.size, SIGNATURE_BYTES)));
  if (compression !== 'none')
    return new Refusal(
      coded('not-an-iso', `${name} is not an ISO, but packed with ${compression}. Unpack it.`, { name }),
    );
  if (await hasBootSector(source)) return new UnfitIso(`${name} is not an ISO, but the image of a disk.`, ['flash']);
  return new Refusal(
    coded('not-an-iso', `${name} is not an ISO. If it should be one, the download has failed: download it again.`, {
      name,
    }),
  );
}
