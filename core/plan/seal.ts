import { contentOfBytes, contentOfSource, type VolumeFile } from '../disk/content';
import { sha256 } from '../disk/digest';
import { formatManifest, formatPartitionDigests, manifestSize } from '../formats/manifest';
import { RECEIPTS_PATH } from '../formats/receipts';
import { MANIFEST_PATH, PARTITION_DIGESTS_PATH, volumeManifestPath } from '../stick/paths';
import type { IsoContents } from './contents';

// The seal is the set of files that list digests. Digests come out of the write itself, so a plan
// holds a blank of the right size for each list, and the lists are written last.

/** The name under which the writer returns the digest of a whole ISO. */
export const WHOLE_ISO = '/';

export interface PlacedIso {
  iso: IsoContents;
  guid: string;
}

/** Blanks for the lists that cover these ISOs and, last, for the manifest of `files` and those lists. */
export function sealBlanks(files: readonly VolumeFile[], isos: readonly PlacedIso[]): VolumeFile[] {
  const lists = isoLists(isos.map((placed) => ({ ...placed, digests: zeroDigests(placed.iso) })));
  const listed = [...files, ...lists].map(({ path }) => path).filter(isListed);
  const blank = contentOfSource('the manifest', {
    size: manifestSize(listed),
    read: async (into) => void into.fill(0),
  });
  return [...lists.map(toFile), { path: MANIFEST_PATH, content: blank }];
}

/** The files that take the places of `sealBlanks`, in the same order. */
export function sealFiles(
  espDigests: ReadonlyMap<string, string>,
  isos: readonly (PlacedIso & { digests: ReadonlyMap<string, string> })[],
): VolumeFile[] {
  const lists = isoLists(isos);
  const listed = [...espDigests, ...lists.map(({ path, bytes }) => [path, sha256(bytes)] as const)];
  return [...lists, { path: MANIFEST_PATH, bytes: formatManifest(listed.filter(([path]) => isListed(path))) }].map(
    toFile,
  );
}

/** The loader changes the receipts, so the manifest cannot vouch for them. */
function isListed(path: string): boolean {
  return path !== RECEIPTS_PATH;
}

function isoLists(
  isos: readonly (PlacedIso & { digests: ReadonlyMap<string, string> })[],
): { path: string; bytes: Buffer }[] {
  const raw = isos.flatMap(({ iso, guid, digests }) =>
    iso.kind === 'iso' ? [{ guid, size: iso.content.size, sha256: digests.get(WHOLE_ISO) as string }] : [],
  );
  return [
    ...(raw.length > 0 ? [{ path: PARTITION_DIGESTS_PATH, bytes: formatPartitionDigests(raw) }] : []),
    ...isos
      .filter(({ iso }) => iso.kind === 'windows')
      .map(({ guid, digests }) => ({ path: volumeManifestPath(guid), bytes: formatManifest(digests) })),
  ];
}

function zeroDigests(iso: IsoContents): Map<string, string> {
  const paths = iso.kind === 'iso' ? [WHOLE_ISO] : iso.tree.files.map(({ path }) => path);
  return new Map(paths.map((path) => [path, '0'.repeat(64)]));
}

function toFile({ path, bytes }: { path: string; bytes: Buffer }): VolumeFile {
  return { path, content: contentOfBytes(path, bytes) };
}
