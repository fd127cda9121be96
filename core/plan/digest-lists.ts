import { contentOfBytes, contentOfSource, type VolumeFile } from '../disk/content';
import { sha256 } from '../disk/digest';
import { formatManifest, formatPartitionDigests, manifestSize } from '../formats/manifest';
import { formatContentsDigest } from '../formats/signed-menu/contents-digest';
import {
  CONTENTS_DIGEST_PATH,
  isChainedLoaderPath,
  MANIFEST_PATH,
  PARTITION_DIGESTS_PATH,
  volumeManifestPath,
} from '../stick/paths';
import { type GuidOf, type PlannedPartition, treeOf, WHOLE_IMAGE } from './partitions';

// A new stick's digests come out of the write itself. So its layout holds a blank of the right size
// for each list of digests, and the lists are written last.

const BLANK_DIGEST = '0'.repeat(64);

/** A small file that is made in memory. */
export interface MadeFile {
  path: string;
  bytes: Buffer;
}

/** What vouches for one partition. One that holds the user's data has neither. */
export interface PartitionDigests {
  guid: string;
  image?: { size: number; sha256: string };
  files?: ReadonlyMap<string, string>;
}

export function fileOf({ path, bytes }: MadeFile): VolumeFile {
  return { path, content: contentOfBytes(path, bytes) };
}

/** `digests` are by path, as the writer returns them. */
export function digestsOf(
  { body }: PlannedPartition,
  guid: string,
  digests: ReadonlyMap<string, string>,
): PartitionDigests {
  if (body.form === 'empty') return { guid };
  if (body.form === 'files') return { guid, files: digests };
  const sha256 = digests.get(WHOLE_IMAGE);
  if (sha256 === undefined) throw new Error(`The image in partition ${guid} has not been hashed.`);
  return { guid, image: { size: body.content.size, sha256 } };
}

/** `bootproof/PARTITIONS`, and a manifest for each partition of files. */
export function partitionLists(partitions: readonly PartitionDigests[]): MadeFile[] {
  const lists: MadeFile[] = [];
  const images = partitions.flatMap(({ guid, image }) => (image ? { ...image, guid } : []));
  if (images.length > 0) lists.push({ path: PARTITION_DIGESTS_PATH, bytes: formatPartitionDigests(images) });
  for (const { guid, files } of partitions) {
    if (files) lists.push({ path: volumeManifestPath(guid), bytes: formatManifest(files) });
  }
  return lists;
}

/** The file that tells a signed menu these lines' digests, if they are those of a stick that has one. */
export function contentsDigestFile(lines: Iterable<readonly [path: string, sha256: string]>): MadeFile | undefined {
  const others = [...lines].filter(([path]) => path !== CONTENTS_DIGEST_PATH);
  if (!others.some(([path]) => isChainedLoaderPath(path))) return undefined;
  return { path: CONTENTS_DIGEST_PATH, bytes: formatContentsDigest(others) };
}

/** Blanks for the lists that cover these partitions and, last, for the manifest of `listed` and those lists. */
export function blankLists(
  listed: readonly string[],
  partitions: readonly PlannedPartition[],
  guidOf: GuidOf,
): VolumeFile[] {
  const blankDigests = (planned: PlannedPartition): PartitionDigests => {
    const paths = planned.body.form === 'image' ? [WHOLE_IMAGE] : treeOf(planned, guidOf).files.map(({ path }) => path);
    return digestsOf(planned, guidOf(planned), new Map(paths.map((path) => [path, BLANK_DIGEST])));
  };
  const lists = partitionLists(partitions.map(blankDigests));
  if (listed.some(isChainedLoaderPath)) lists.push({ path: CONTENTS_DIGEST_PATH, bytes: formatContentsDigest([]) });
  const size = manifestSize(listed) + manifestSize(lists.map(({ path }) => path));
  const manifest = contentOfSource('the manifest', { size, read: async (into) => void into.fill(0) });
  return [...lists.map(fileOf), { path: MANIFEST_PATH, content: manifest }];
}

/** The files that take the places of `blankLists`, in the same order. */
export function filledLists(
  listed: Iterable<readonly [path: string, sha256: string]>,
  partitions: readonly PartitionDigests[],
): VolumeFile[] {
  const lists = partitionLists(partitions);
  const lines = [...listed, ...lists.map(({ path, bytes }) => [path, sha256(bytes)] as const)];
  const forSignedMenu = contentsDigestFile(lines);
  if (forSignedMenu) {
    lists.push(forSignedMenu);
    lines.push([forSignedMenu.path, sha256(forSignedMenu.bytes)]);
  }
  const manifest = { path: MANIFEST_PATH, bytes: formatManifest(lines) };
  return [...lists, manifest].map(fileOf);
}
