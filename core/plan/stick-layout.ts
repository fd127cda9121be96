import { roundUp } from '../base/sizes';
import { contentOfBytes, type VolumeFile } from '../disk/content';
import type { Geometry, Range } from '../disk/disk';
import { type Extent, zeroExtent } from '../disk/extent';
import type { FatTree } from '../formats/fat/layout';
import { type Partition, PartitionType, usableRange } from '../formats/gpt/table';
import { blankReceipts, RECEIPTS_PATH } from '../formats/receipts';
import { RECORD_PATH } from '../stick/paths';
import { formatRecord, type PartitionRecord } from '../stick/record';
import { renderConfig } from './config';
import type { IsoContents, StickContents } from './contents';
import { dataPartition, type Layout, layOutVolume } from './layout';
import { sealBlanks, sealFiles, WHOLE_ISO } from './seal';
import { shareSpace } from './space';
import type { Stamp } from './stamp';

const guidOfIso = (stamp: Stamp, iso: IsoContents): string => iso.keptGuid ?? stamp.guid(iso.key);

/** Fixes where every byte of a new stick will go, or refuses. */
export function layOutStick(contents: StickContents, geometry: Geometry, stamp: Stamp): Layout {
  const { tree, blanks } = bootVolume(contents, stamp);
  const space = shareSpace(contents, tree, geometry);
  let free = usableRange(geometry).offset;
  const take = (size: number): Range => {
    free += size;
    return { offset: free - size, size };
  };

  const esp: Partition = { ...take(space.esp), type: espType(contents), guid: stamp.guid('esp'), name: contents.label };
  const isos = contents.isos.map((iso, index) => {
    const guid = guidOfIso(stamp, iso);
    return { iso, guid, partition: isoPartition(iso, take(space.isos[index] as number), guid) };
  });
  const data = contents.data && dataPartition(take(space.data as number), stamp.guid('data'), contents.data.label);

  const espExtents = layOutVolume(tree, esp, contents.label, geometry, stamp);
  const isBlank = ({ path }: Extent): boolean => blanks.some((blank) => blank.path === path);
  const places = new Map(espExtents.filter(isBlank).map(({ path, offset }) => [path, offset]));

  return {
    table: {
      diskGuid: stamp.guid('disk'),
      partitions: [esp, ...isos.map(({ partition }) => partition), ...(data ? [data] : [])],
    },
    body: [
      espExtents.filter((extent) => !isBlank(extent)),
      ...isos.map(({ iso, partition }) => layOutIso(iso, partition, geometry, stamp)),
      ...(data ? [layOutVolume({ files: [] }, data, data.name, geometry, stamp)] : []),
    ],
    seal: ([espDigests = new Map(), ...digests]) =>
      sealFiles(
        espDigests,
        isos.map((placed, index) => ({ ...placed, digests: digests[index] ?? new Map() })),
      ).map(({ path, content }) => ({ offset: places.get(path) as number, content })),
  };
}

/** Every file of the boot volume. The last are `blanks`, which the seal replaces. */
export function bootVolume(contents: StickContents, stamp: Stamp): { tree: FatTree; blanks: VolumeFile[] } {
  const isos = contents.isos.map((iso) => ({ iso, guid: guidOfIso(stamp, iso) }));
  const partitions: PartitionRecord[] = isos.map(({ iso, guid }) => ({ guid, ...iso.record }));
  if (contents.data)
    partitions.push({ guid: stamp.guid('data'), kind: 'data', name: contents.data.label, entries: [] });

  const generated = [
    ...renderConfig(contents, (iso) => guidOfIso(stamp, iso)),
    { path: RECORD_PATH, bytes: formatRecord({ partitions, withoutLoader: contents.withoutLoader }) },
    ...(contents.withoutLoader ? [] : [{ path: RECEIPTS_PATH, bytes: blankReceipts() }]),
  ].map(({ path, bytes }) => ({ path, content: contentOfBytes(path, Buffer.from(bytes)) }));

  const files = [...generated, ...contents.files];
  const blanks = sealBlanks(files, isos);
  return { tree: { files: [...files, ...blanks], directories: contents.directories }, blanks };
}

/**
 * Windows Setup fails while copying files if its stick has a partition of ESP type.
 * Firmware boots a removable FAT partition of any type.
 */
export function espType({ isos, withoutLoader }: StickContents): string {
  return withoutLoader || isos.some(({ kind }) => kind === 'windows') ? PartitionType.basicData : PartitionType.esp;
}

/** Typed as Linux data, an ISO's partition gets no letter in Windows, and so no offer to format it. */
export function isoPartition(iso: IsoContents, range: Range, guid: string): Partition {
  return {
    ...range,
    type: iso.kind === 'iso' ? PartitionType.linuxData : PartitionType.basicData,
    guid,
    name: iso.record.name,
  };
}

export function layOutIso(iso: IsoContents, partition: Partition, geometry: Geometry, stamp: Stamp): Extent[] {
  if (iso.kind === 'windows') return layOutVolume(iso.tree, partition, iso.label, geometry, stamp);
  const used = roundUp(iso.content.size, geometry.sectorSize);
  return [
    { offset: partition.offset, content: iso.content, path: WHOLE_ISO },
    zeroExtent({ offset: partition.offset + used, size: partition.size - used }),
  ];
}
