import { ARCHITECTURES, type Architecture } from '../base/architecture';

// Where things are on the boot volume, in format 1. `docs/internals/stick.md` describes each.

export const SETTINGS_PATH = '/loader/loader.conf';
export const ENTRIES_FOLDER = '/loader/entries';
export const PAYLOADS_FOLDER = '/boot';
export const OWN_FOLDER = '/bootproof';
export const DRIVERS_FOLDER = `${OWN_FOLDER}/drivers`;
export const VOLUMES_FOLDER = `${OWN_FOLDER}/volumes`;
export const RECORD_PATH = `${OWN_FOLDER}/stick.json`;
export const MANIFEST_PATH = `${OWN_FOLDER}/SHA256SUMS`;
/** Present only while an update is under way. */
export const JOURNAL_PATH = `${OWN_FOLDER}/unfinished.json`;
export const PARTITION_DIGESTS_PATH = `${OWN_FOLDER}/PARTITIONS`;

export const BOOT_FOLDER = '/EFI/BOOT';
/** The signed menu's script. It lies beside the front pair, so that an update can change the three together. */
export const SIGNED_MENU_PATH = `${BOOT_FOLDER}/grub.cfg`;
export const PAIRS_FOLDER = `${OWN_FOLDER}/pairs`;
/** Tells the signed menu, which can hash nothing, the digest of the stick's contents. */
export const CONTENTS_DIGEST_PATH = `${OWN_FOLDER}/contents.cfg`;

export function entryPath(id: string): string {
  return `${ENTRIES_FOLDER}/${id}.conf`;
}

export function volumeManifestPath(partitionGuid: string): string {
  return `${VOLUMES_FOLDER}/${partitionGuid}.sha256`;
}

/** What firmware starts from removable media: the loader, or shim. */
export function bootFilePath(architecture: Architecture): string {
  return `/EFI/BOOT/BOOT${architecture.toUpperCase()}.EFI`;
}

/** Where shim looks for the loader. */
export function secondStagePath(architecture: Architecture): string {
  return `/EFI/BOOT/grub${architecture}.efi`;
}

/** Where the signed menu looks for the loader. */
export function chainedLoaderPath(architecture: Architecture): string {
  return `${OWN_FOLDER}/loader${architecture}.efi`;
}

const CHAINED_LOADER_PATHS = ARCHITECTURES.map(chainedLoaderPath);

/** Only a stick with a signed menu has such a file. */
export function isChainedLoaderPath(path: string): boolean {
  return CHAINED_LOADER_PATHS.includes(path);
}

/** Not a file: the `stick:` path by which a recipe names an ISO that has its partition already. */
export function partitionPath(partitionGuid: string): string {
  return `/partitions/${partitionGuid}`;
}

/** The record or a list of digests. Nothing else on the stick tells what these must hold. */
export function isRecordPath(path: string): boolean {
  return path === RECORD_PATH || path === PARTITION_DIGESTS_PATH || path.startsWith(`${VOLUMES_FOLDER}/`);
}

const OWN_PATHS =
  /^\/(bootproof(\/|$)|loader\/loader\.conf$|loader\/entries\/|efi\/boot\/(boot|grub|mm|fb)(x64|ia32|aa64)\.efi$)/i;

/** A path that the loader, shim or the proof depends on, and that a recipe's files may not take. */
export function isOwnPath(path: string): boolean {
  return OWN_PATHS.test(path);
}
