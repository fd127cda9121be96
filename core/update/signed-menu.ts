import { readContent } from '../disk/content';
import { sha256 } from '../disk/digest';
import { foldName } from '../formats/fat/names';
import { formatStub } from '../formats/signed-menu/write-script';
import { contentsDigestFile } from '../plan/digest-lists';
import { BOOT_FOLDER, SIGNED_MENU_PATH } from '../stick/paths';
import type { Installed } from './installed';

export const STUB_DIGEST = sha256(Buffer.from(formatStub(SIGNED_MENU_PATH)));

const BESIDE_SHIM = [SIGNED_MENU_PATH, `${BOOT_FOLDER}/grub.efi`].map(foldName);

/** A file of the signed menu in a place that, on any other stick, a recipe's `files` may take. */
export function isSignedMenuFile({ boot, record }: Installed, path: string): boolean {
  const listing = boot.listing(path);
  if (BESIDE_SHIM.includes(foldName(path))) return record.menus !== undefined || listing?.unfinished === true;
  return listing?.sha256 === STUB_DIGEST;
}

export async function hasSoundContentsDigest({ stick, manifest }: Installed): Promise<boolean> {
  const wanted = contentsDigestFile(manifest);
  if (!wanted) return true;
  const found = await stick.find(wanted.path);
  return found?.size === wanted.bytes.length && wanted.bytes.equals(await readContent(found));
}
