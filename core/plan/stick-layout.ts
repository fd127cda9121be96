import type { VolumeFile } from '../disk/content';
import type { Geometry, Range } from '../disk/disk';
import type { Extent } from '../disk/extent';
import type { FatTree } from '../formats/fat/layout';
import { type Partition, PartitionType, usableRange } from '../formats/gpt/table';
import { layOutFatPartition } from '../stick/fat-partition';
import { RECORD_PATH } from '../stick/paths';
import { formatRecord } from '../stick/record';
import { bindMenu, renderConfig, renderFurtherMenus } from './config';
import type { StickContents } from './contents';
import { blankLists, digestsOf, fileOf, filledLists } from './digest-lists';
import type { Layout } from './layout';
import { bootVolumeType, type GuidOf, layOutPartition } from './partitions';
import { imageGeometry, shareSpace } from './space';
import type { Stamp } from './stamp';
import { describeStick } from './stick-record';

function guidsFrom(stamp: Stamp): GuidOf {
  return ({ key }) => stamp.guid(key);
}

/** The geometry of a new image for these contents. Without a size it is as small as is practical. */
export function imageGeometryFor(contents: StickContents, stamp: Stamp, wanted: Partial<Geometry> = {}): Geometry {
  const { tree } = bootVolume(contents, stamp);
  return imageGeometry(contents, tree, wanted);
}

/** Fixes where every byte of a new stick will go, or refuses. */
export function layOutStick(contents: StickContents, geometry: Geometry, stamp: Stamp): Layout {
  const { label, partitions, withoutLoader } = contents;
  const guidOf = guidsFrom(stamp);
  const { tree, blanks } = bootVolume(contents, stamp);
  const space = shareSpace(contents, tree, geometry);
  let free = usableRange(geometry).offset;
  const take = (size: number): Range => {
    const offset = free;
    free += size;
    return { offset, size };
  };

  const records = partitions.map(({ record }) => record);
  const type = withoutLoader ? PartitionType.basicData : bootVolumeType(records);
  const esp: Partition = { ...take(space.esp), type, guid: stamp.guid('esp'), name: label };
  const further = space.partitions.map(({ planned, size }) =>
    layOutPartition(planned, take(size), { guidOf, geometry, clock: stamp }),
  );

  const espExtents = layOutFatPartition(tree, esp, label, geometry, stamp);
  const isBlank = ({ path }: Extent): boolean => blanks.some((blank) => blank.path === path);
  const places = new Map(espExtents.filter(isBlank).map(({ path, offset }) => [path, offset]));
  const espBody = espExtents.filter((extent) => !isBlank(extent));
  const writable = new Set(contents.files.filter((file) => file.writable).map(({ path }) => path));

  const inPlaceOfBlank = ({ path, content }: VolumeFile): Extent => {
    const offset = places.get(path);
    if (offset === undefined) throw new Error(`The layout has no blank for ${path}.`);
    return { offset, content };
  };

  return {
    table: {
      diskGuid: stamp.guid('disk'),
      partitions: [esp, ...further.map(({ partition }) => partition)],
    },
    body: [espBody, ...further.map(({ extents }) => extents)],
    digestLists([espDigests = new Map(), ...furtherDigests]) {
      const listed = [...espDigests].filter(([path]) => !writable.has(path));
      const ofPartitions = partitions.map((planned, index) => {
        const digests = furtherDigests[index] ?? new Map();
        return digestsOf(planned, guidOf(planned), digests);
      });
      return filledLists(listed, ofPartitions).map(inPlaceOfBlank);
    },
  };
}

/** Every file of the boot volume. The last are `blanks`, which the lists of digests replace. */
export function bootVolume(contents: StickContents, stamp: Stamp): { tree: FatTree; blanks: VolumeFile[] } {
  const guidOf = guidsFrom(stamp);
  const menu = bindMenu(contents, guidOf, stamp.guid('esp'));
  const config = renderConfig(contents, guidOf).map(({ path, bytes }) => ({ path, bytes: Buffer.from(bytes) }));
  const furtherMenus = renderFurtherMenus(contents, menu);
  const record = { path: RECORD_PATH, bytes: formatRecord(describeStick(contents, menu)) };
  const made = [...config, ...furtherMenus, record];

  const constant = contents.files.filter(({ writable }) => !writable);
  const listed = [...made, ...constant].map(({ path }) => path);
  const blanks = blankLists(listed, contents.partitions, guidOf);
  const files = [...made.map(fileOf), ...contents.files, ...blanks];
  return { tree: { files, directories: contents.directories }, blanks };
}
