import { existsSync, realpathSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { Refusal } from '../../base/errors';
import type { Claim, DriveFacts, Inventory } from '../adapter';
import { runProgram } from '../program';
import { noSuchDrive, notADrive, partOfDrive } from '../refusals';
import { deviceAt, type Mount, mountAt, readMounts, readSwaps } from './mounts';
import { pathOfName, Sysfs } from './sysfs';
import { placeOfFile, Tracer } from './trace';
import { type LsblkVolume, volumesOn } from './volumes';

const SYSTEM_MOUNT = /^\/(var|srv|tmp|root|(var\/)?home(\/[^/]+)?)?$/;
/** Here whatever is mounted deeper counts as well. */
const SYSTEM_TREE = /^\/(boot|efi|usr|s?bin|lib(64)?|etc|opt|nix|gnu|sysroot|var\/(lib|log|cache|spool))(\/|$)/;
/** Where live systems keep the medium that they started from. */
const LIVE_MOUNT = /^\/(cdrom|isodevice|rofs|run\/(live|initramfs|archiso|miso|rootfsbase))(\/|$)/;

const VOLUME_KINDS: Record<string, string> = {
  crypto_LUKS: 'encrypted',
  BitLocker: 'encrypted',
  LVM2_member: 'LVM',
  linux_raid_member: 'RAID',
  vfat: 'FAT',
};

/** What is asked of other programs. */
export interface LinuxTools {
  volumes(path: string): Promise<LsblkVolume[]>;
  /** The paths of the devices of a ZFS pool. */
  poolMembers(pool: string): Promise<string[]>;
}

const linuxTools: LinuxTools = {
  volumes: volumesOn,
  poolMembers: async (pool) => (await runProgram('zpool', ['list', '-vHPL', pool])).match(/\/dev\/\S+/g) ?? [],
};

export async function linuxInventory(sysfs = new Sysfs(), tools = linuxTools): Promise<Inventory> {
  const mounts = await withPools(sysfs, readMounts(sysfs), tools);
  const tracer = (): Tracer => new Tracer(sysfs, mounts);

  const describe = async (name: string, forGuardsOnly = false): Promise<DriveFacts | undefined> => {
    const disk = sysfs.describe(name);
    if (!disk) return undefined;
    const stack = builtOn(sysfs, name);
    const mounted = mounts.filter(({ devices }) => devices.some((device) => stack.includes(device)));
    const [holder] = stack.filter((device) => sysfs.diskOf(device) !== name);
    const pool = mounted.find(({ type, devices }) => type === 'zfs' || devices.length > 1);
    const backing = sysfs.backingFile(name);
    const volumes = forGuardsOnly ? [] : await tools.volumes(disk.path).catch(() => []);
    return {
      ...disk,
      labels: [...new Set(volumes.flatMap(({ label }) => label || []))],
      unlabelled: volumes.flatMap(({ label, fstype }) => (label || !fstype ? [] : (VOLUME_KINDS[fstype] ?? fstype))),
      mounts: mounted.map(({ point }) => point),
      places: backing ? [name, placeOfFile(sysfs, backing)] : [name],
      inUse: mounted.length > 0 || holder !== undefined,
      heldBy: holder ? describeHolder(sysfs, holder) : pool && `the ${pool.type} pool that is mounted at ${pool.point}`,
    };
  };

  return {
    async list(named) {
      const loops = named.flatMap((path) => deviceAt(sysfs, path) ?? []).filter((name) => sysfs.backingFile(name));
      const disks = sysfs.names().filter((name) => isWorthListing(sysfs, name));
      const listed = [...disks, ...loops].filter((name) => !isOther(name) && lowerDisks(sysfs, name).length === 0);
      const described = await Promise.all([...new Set(listed)].map((name) => describe(name)));
      return described.flatMap((facts) => facts ?? []);
    },

    async find(path, forGuardsOnly) {
      const node = join(sysfs.root, resolve(path));
      if (!existsSync(node)) throw noSuchDrive(path);
      const name = deviceAt(sysfs, join('/', realpathSync(node).slice(sysfs.root.length)));
      if (!name || isOther(name)) throw notADrive(path);
      const lower = lowerDisks(sysfs, name).map(pathOfName);
      if (lower.length > 0) throw partOfDrive(path, sysfs.diskOf(name) === name ? 'volume' : 'partition', lower);
      if (/^loop\d+$/.test(name) && !sysfs.backingFile(name)) {
        throw new Refusal(`${path} has no file attached. Attach one with losetup, or name the file itself.`);
      }
      const facts = await describe(name, forGuardsOnly);
      if (!facts) throw noSuchDrive(path);
      return facts;
    },

    async systemClaims() {
      const system = mounts.filter(({ point }) =>
        [SYSTEM_MOUNT, SYSTEM_TREE, LIVE_MOUNT].some((kind) => kind.test(point)),
      );
      const root = mountAt(mounts, '/');
      const claim = (what: string, { places, complete }: Tracer): Claim => ({ what, places, complete });
      // Containers stack file systems of their own under /var/lib. One of those that cannot be traced is no risk.
      const vital = system.filter(({ devices, point }) => devices.length > 0 || !point.startsWith('/var/lib/'));
      const running = vital.reduce((trace, mount) => trace.mount(mount), root ? tracer() : tracer().file('/'));
      const swap = readSwaps(sysfs).reduce((trace, path) => trace.file(path), tracer());
      const home = existsSync(join(sysfs.root, homedir())) ? tracer().file(homedir()) : tracer();
      return [claim('the running system', running), claim('swap space', swap), claim('your home folder', home)];
    },

    async trace(path) {
      const { places, complete } = tracer().tree(path);
      return { places, complete };
    },
  };
}

/** An empty slot of a card reader is, but not the unused nodes of nbd and md, or each path to an NVMe disk. */
function isWorthListing(sysfs: Sysfs, name: string): boolean {
  if (/^loop\d/.test(name) || sysfs.attribute(name, 'hidden') === '1' || sysfs.diskOf(name) !== name) return false;
  const disk = sysfs.describe(name);
  return disk !== undefined && (disk.size > 0 || disk.bus !== 'virtual');
}

/** Optical drives, memory, and the boot areas of an eMMC. */
function isOther(name: string): boolean {
  return /^(sr|z?ram|fd|mtdblock)\d|^mmcblk\d+(boot|rpmb)/.test(name);
}

/** The disks under a partition, a mapped volume or a loop over another device. None for a whole drive. */
function lowerDisks(sysfs: Sysfs, name: string): string[] {
  const disk = sysfs.diskOf(name);
  const lower = disk === name ? [...sysfs.related(name, 'slaves'), loopedDevice(sysfs, name) ?? []].flat() : [disk];
  return [...new Set(lower.flatMap((each) => (lowerDisks(sysfs, each).length ? lowerDisks(sysfs, each) : [each])))];
}

function loopedDevice(sysfs: Sysfs, name: string): string | undefined {
  return deviceAt(sysfs, sysfs.backingFile(name) ?? '');
}

/** A device, its partitions, and all that is stacked on them. */
function builtOn(sysfs: Sysfs, name: string): string[] {
  const parts = sysfs.withPartitions(name);
  const loops = sysfs.names().filter((loop) => parts.includes(loopedDevice(sysfs, loop) ?? ''));
  const above = [...parts.flatMap((part) => sysfs.related(part, 'holders')), ...loops];
  return [...parts, ...above.flatMap((holder) => builtOn(sysfs, holder))];
}

function describeHolder(sysfs: Sysfs, name: string): string {
  const mapped = sysfs.attribute(name, 'dm/name');
  if (!mapped) return `${name.startsWith('md') ? 'the RAID array ' : ''}${pathOfName(name)}`;
  const uuid = sysfs.attribute(name, 'dm/uuid') ?? '';
  if (uuid.startsWith('CRYPT-')) return `the encrypted volume ${mapped}`;
  if (uuid.startsWith('LVM-')) return `the LVM volume ${mapped}`;
  return `the mapped volume ${mapped}`;
}

/** ZFS tells sysfs nothing. A pool whose members cannot be learnt stays without devices, and so untraced. */
async function withPools(sysfs: Sysfs, mounts: Mount[], tools: LinuxTools): Promise<Mount[]> {
  const poolOf = ({ type, source }: Mount): string | undefined => (type === 'zfs' ? source.split('/')[0] : undefined);
  for (const pool of new Set(mounts.flatMap((mount) => poolOf(mount) ?? []))) {
    const devices = (await tools.poolMembers(pool).catch(() => [])).flatMap((path) => deviceAt(sysfs, path) ?? []);
    for (const mount of mounts) if (poolOf(mount) === pool) mount.devices = devices;
  }
  return mounts;
}
