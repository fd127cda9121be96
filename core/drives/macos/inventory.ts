import { realpath } from 'node:fs/promises';
import { homedir } from 'node:os';
import { basename, dirname, resolve } from 'node:path';
import type { DriveFacts, Inventory, Trace } from '../adapter';
import { identityOf } from '../identity';
import { isWithin } from '../posix/paths';
import { noSuchDrive, notADrive, partOfDrive } from '../refusals';
import { DISKUTIL, readIdentities, readPlist } from './registry';
import type { MacSystem } from './system';

interface DiskutilVolume {
  DeviceIdentifier: string;
  Content?: string;
  VolumeName?: string;
  MountPoint?: string;
}

interface WholeDisk extends DiskutilVolume {
  Partitions?: DiskutilVolume[];
  APFSVolumes?: DiskutilVolume[];
  APFSPhysicalStores?: { DeviceIdentifier: string }[];
}

/** Of `diskutil info`. */
interface DiskInfo {
  DeviceIdentifier: string;
  /** Maker and model, where `MediaName` is the model alone. */
  IORegistryEntryName?: string;
  MediaName?: string;
  Size?: number;
  TotalSize?: number;
  DeviceBlockSize?: number;
  BusProtocol?: string;
  Removable?: boolean;
  Ejectable?: boolean;
  WritableMedia?: boolean;
}

interface DiskImage {
  'image-path'?: string;
  'system-entities'?: { 'dev-entry'?: string }[];
}

const SYSTEM_PATHS = ['/', '/System/Volumes/Data'];
const REMOTE_SOURCE = /^(\/\/|map |devfs$|[\w.-]+:\/)/;
const POOL_MEMBER = /^Apple_(RAID|CoreStorage)$/;

/** `disk3` of `disk3s1s1`, of `/dev/rdisk3`, or of `exfat://disk3s1/NAME`. */
const wholeOf = (text = ''): string | undefined => /^(?:\/dev\/r?|\w+:\/\/)?(disk\d+)(?:s\d+)*(?:\/|$)/.exec(text)?.[1];

const volumesOf = (disk: WholeDisk): DiskutilVolume[] => [
  disk,
  ...(disk.Partitions ?? []),
  ...(disk.APFSVolumes ?? []),
];

export async function macInventory(system: MacSystem): Promise<Inventory> {
  // Identities first: if a drive is swapped during the look, its identity is stale, and opening it fails.
  const identities = await readIdentities(system);
  const [listed, all, physical, attached] = await Promise.all([
    system.secondOpinion(),
    readPlist<{ AllDisksAndPartitions: WholeDisk[] }>(system, DISKUTIL, ['list', '-plist']),
    readPlist<{ WholeDisks: string[] }>(system, DISKUTIL, ['list', '-plist', 'physical']),
    readPlist<{ images: DiskImage[] }>(system, '/usr/bin/hdiutil', ['info', '-plist']).catch(() => undefined),
  ]);
  const disks = all?.AllDisksAndPartitions ?? [];
  const isPhysical = (name: string): boolean => physical?.WholeDisks.includes(name) ?? false;
  const storesOf = (name: string): string[] =>
    disks
      .filter((disk) => disk.DeviceIdentifier === name)
      .flatMap((disk) => disk.APFSPhysicalStores ?? [])
      .flatMap((store) => wholeOf(store.DeviceIdentifier) ?? []);
  const imageOf = (name: string): string | undefined =>
    attached?.images.find((image) => image['system-entities']?.some((each) => wholeOf(each['dev-entry']) === name))?.[
      'image-path'
    ];

  const trace = async (paths: readonly string[], names: readonly string[] = []): Promise<Trace> => {
    const found = { places: new Set<string>(), complete: true };
    const followDisk = async (name: string): Promise<void> => {
      if (found.places.has(name)) return;
      found.places.add(name);
      const stores = storesOf(name);
      const image = imageOf(name);
      for (const store of stores) await followDisk(store);
      if (image) await followPath(image);
      if (!image && stores.length === 0 && !isPhysical(name)) found.complete = false;
    };
    const followPath = async (path: string): Promise<void> => {
      if (found.places.has(path)) return;
      found.places.add(path);
      const source = /^\/dev\/r?disk/.test(path) ? path : await sourceOf(system, path);
      const name = wholeOf(source);
      if (name) return followDisk(name);
      if (source !== undefined && REMOTE_SOURCE.test(source)) return;
      // A quarantined app runs from a mount whose source is the place where it really lies.
      if (source?.startsWith('/')) return followPath(source);
      found.complete = false;
    };
    for (const name of names) await followDisk(name);
    for (const path of paths) await followPath(path);
    return found;
  };

  const describe = async (name: string): Promise<DriveFacts[]> => {
    // One that is unplugged meanwhile has no answer.
    const info = await readPlist<DiskInfo>(system, DISKUTIL, ['info', '-plist', name]).catch(() => undefined);
    const path = `/dev/${name}`;
    const identity = identities.get(path);
    if (!info || !identity) return [];
    const own = disks.filter(({ DeviceIdentifier }) =>
      [DeviceIdentifier, ...storesOf(DeviceIdentifier)].includes(name),
    );
    const volumes = own.flatMap(volumesOf);
    const mounts = volumes.flatMap(({ MountPoint }) => MountPoint || []);
    const pooled =
      volumes.some(({ Content }) => POOL_MEMBER.test(Content ?? '')) ||
      own.some(({ DeviceIdentifier }) => storesOf(DeviceIdentifier).some((store) => store !== name));
    const description = info.IORegistryEntryName || info.MediaName || 'Disk';
    const size = info.Size ?? info.TotalSize ?? 0;
    const { DeviceBlockSize: sectorSize = 512, BusProtocol: busType = 'other' } = info;
    return [
      {
        path,
        identity,
        hardwareId: identityOf(description, size, sectorSize),
        name: description.replace(/ Media$/, ''),
        size,
        sectorSize,
        bus: busType === 'Secure Digital' ? 'SD' : busType,
        labels: volumes.flatMap(({ VolumeName }) => VolumeName || []),
        unlabelled: own
          .flatMap(({ Partitions = [] }) => Partitions)
          .flatMap(({ VolumeName, Content }) => (VolumeName ? [] : Content || [])),
        mounts,
        removable: Boolean(info.Removable || info.Ejectable) || busType === 'USB',
        writeProtected:
          info.WritableMedia === false || listed.some(({ device, isReadOnly }) => device === path && isReadOnly),
        places: [name],
        inUse: mounts.length > 0 || pooled,
        heldBy: pooled ? 'a RAID set or a volume group, as Disk Utility shows' : undefined,
      },
    ];
  };
  const drives = (await Promise.all((physical?.WholeDisks ?? []).map(describe))).flat();

  /** An attached image may be a vault or a backup, so it counts as internal, whatever diskutil says. */
  const describeImage = async (node: string): Promise<DriveFacts[]> => {
    const name = wholeOf(node);
    if (!name || node !== `/dev/${name}` || isPhysical(name) || storesOf(name).length > 0) return [];
    const image = imageOf(name);
    if (!image) return [];
    const file = await realpath(image).catch(() => image);
    // Writing an image that is itself a disk would pass by that disk's guards.
    if (file.startsWith('/dev/')) return [];
    return (await describe(name)).map((facts) => ({
      ...facts,
      name: `Disk image (${basename(file)})`,
      bus: 'virtual',
      removable: false,
      places: [name, file],
    }));
  };

  return {
    async list(named) {
      const nodes = new Set(await Promise.all(named.map(nodeOf)));
      const images = await Promise.all([...nodes].map(describeImage));
      return [...drives, ...images.flat()];
    },
    async find(path) {
      const node = await nodeOf(path);
      const name = wholeOf(node);
      const drive = [...drives, ...(await describeImage(node))].find((each) => each.path === node);
      if (drive) return drive;
      if (!name) throw notADrive(path);
      const exists = disks.flatMap(volumesOf).some(({ DeviceIdentifier }) => `/dev/${DeviceIdentifier}` === node);
      if (!exists) throw noSuchDrive(path);
      const lower = isPhysical(name) ? [name] : storesOf(name).filter(isPhysical);
      throw partOfDrive(
        path,
        isPhysical(name) ? 'partition' : 'volume',
        lower.map((each) => `/dev/${each}`),
      );
    },
    async systemClaims() {
      const prefix = await system.run('/usr/sbin/sysctl', ['-n', 'vm.swapfileprefix']).catch(() => '');
      return [
        { what: 'the running system', ...(await trace(SYSTEM_PATHS)) },
        { what: 'swap space', ...(await trace([dirname(prefix.trim() || '/private/var/vm/swapfile')])) },
        { what: 'your home folder', ...(await trace([homedir()])) },
      ];
    },
    async trace(path) {
      const real = await realpath(path).catch(() => resolve(path));
      const inside = disks.filter((disk) =>
        volumesOf(disk).some(({ MountPoint }) => MountPoint && isWithin(MountPoint, real)),
      );
      return trace(
        [real],
        inside.map(({ DeviceIdentifier }) => DeviceIdentifier),
      );
    },
  };
}

/** `/dev/disk4` of `/dev/rdisk4`, or of a link to either. */
async function nodeOf(path: string): Promise<string> {
  const real = await realpath(path).catch(() => path);
  return real.replace(/^\/dev\/rdisk/, '/dev/disk');
}

/** What the file system that holds a path is mounted from. df sees through firmlinks, as a path does not. */
async function sourceOf(system: MacSystem, path: string): Promise<string | undefined> {
  try {
    return /\n(.*?) +\d+ +\d+ +\d+ +\d+% /.exec(await system.run('/bin/df', ['-P', path]))?.[1];
  } catch (error) {
    const missing = error instanceof Error && error.message.includes('No such file');
    return missing && path !== '/' ? sourceOf(system, dirname(path)) : undefined;
  }
}
