import { basename } from 'node:path';
import { FormatError, messageOf, Refusal } from '../base/errors';
import type { Watcher } from '../base/progress';
import { type Content, contentOfSource, withContent } from '../disk/content';
import { type ByteSource, type Disk, readBytes } from '../disk/disk';
import { doubtsAboutIso } from '../doubts/lone-iso';
import type { BootEntry, BootSettings } from '../formats/boot-config/model';
import { parseConfig } from '../formats/boot-config/parse';
import { compressionOf, SIGNATURE_BYTES, startsLikeDisc } from '../formats/compression/signatures';
import { configDigest, fingerprintOf } from '../formats/config-digest';
import { describeProgram } from '../formats/pe/program';
import { analyseIso, type LinuxIso, looksLikeIso } from '../isos/analyse';
import { openIsoDownload } from '../isos/download/iso-download';
import { openPackedImage } from '../isos/download/packed-image';
import { UnfitIso } from '../isos/unfit';
import { type Forecast, forecastSecureBoot } from '../secure-boot/forecast';
import { describePartitions, identifyVolume, type PartitionSummary } from '../stick/partitions';
import { RECORD_PATH } from '../stick/paths';
import { entriesWithoutLoader } from '../stick/record';
import { Stick } from '../stick/stick';
import { checkConfigLines } from '../verify/config-checks';
import { reading } from './verify';

export type InspectedEntry = Omit<BootEntry, 'initrd' | 'sortKey'> & { title: string; initrd?: string[] };

export interface Inspection {
  /** A `stick` is one of ours. A `disk` is any other drive or image. */
  kind: 'stick' | 'disk' | 'iso' | 'program';
  path: string;
  size: number;
  /** What it is, in a few words. */
  description: string;
  /** What it can boot. For an ISO the main item comes first, and each id can stand in a recipe's `menu`. */
  entries: InspectedEntry[];
  /** What could not be read, or was left out. */
  notes: string[];
  /** Only for a stick: each hand edit of its config that does not do what it seems to, with the way out. */
  warnings?: string[];
  label?: string;
  sectorSize?: number;
  partitions?: PartitionSummary[];
  settings?: BootSettings;
  fingerprint?: string;
  secureBoot?: Forecast[];
}

type Description = Omit<Inspection, 'path' | 'size'>;

/** Describes a drive, an image, an ISO or an EFI file, going by its contents. It checks nothing: that is `verify`. */
export function inspectSource(path: string, { signal }: Watcher = {}): Promise<Inspection> {
  return reading({ path }, signal, async (disk) => {
    const description = await identify(disk, path);
    return { ...description, path, size: disk.size };
  });
}

async function identify(disk: Disk, path: string): Promise<Description> {
  if (await looksLikeIso(disk)) return inspectIso(disk, path);
  const unpacked = await unpackedIso(disk, path);
  if (unpacked) return withContent(unpacked, (iso) => inspectIso(iso, path));
  // A kernel begins like a boot sector too, so programs are ruled out before disks.
  const head = await headOf(disk, 2);
  if (head.toString('latin1') !== 'MZ') {
    const found = await inspectDisk(disk);
    if (found) return found;
  }
  try {
    return await inspectProgram(disk, path);
  } catch (error) {
    if (!(error instanceof FormatError)) throw error;
    const start = await headOf(disk, 4096);
    const isBlank = start.every((byte) => byte === 0);
    const why = isBlank ? 'It is empty, or starts with zeros and has no partition table.' : error.message;
    throw new Refusal(`${path} is not a stick, a disk image, an ISO or an EFI program. ${why}`);
  }
}

function headOf(disk: Disk, mostBytes: number): Promise<Buffer> {
  return readBytes(disk, 0, Math.min(disk.size, mostBytes));
}

/** Undefined unless it is a compressed ISO. */
async function unpackedIso(disk: Disk, path: string): Promise<Content | undefined> {
  const start = await headOf(disk, SIGNATURE_BYTES);
  if (compressionOf(start) === 'none') return undefined;
  const file = contentOfSource(path, disk);
  const image = await openPackedImage(file).catch(() => undefined);
  if (!image || !startsLikeDisc(image.head)) return undefined;
  const download = await openIsoDownload(file, undefined, undefined);
  return download.content;
}

async function inspectIso(disk: ByteSource, path: string): Promise<Description> {
  const iso = await analyseIso(contentOfSource(path, disk)).catch((error) => {
    if (error instanceof UnfitIso && error.leftOut.length > 0) return error;
    throw error;
  });
  if (iso instanceof UnfitIso) {
    const entries = iso.leftOut.map(({ reason, lacksFile, ...item }) => shown(item));
    return { kind: 'iso', description: 'an ISO that the loader cannot start', entries, notes: [iso.message] };
  }
  if (iso.kind !== 'linux') {
    const entries = iso.bootFiles.map(({ architecture, path }) => ({
      id: architecture,
      title: iso.title,
      efi: path,
      architecture,
    }));
    const description = iso.kind === 'windows' ? 'a Windows ISO' : 'a disc of EFI files';
    return { kind: 'iso', description, label: iso.label, entries, notes: [] };
  }
  const doubts = await doubtsAboutIso(basename(path), iso);
  return {
    kind: 'iso',
    description: describeIso(iso),
    label: iso.label,
    entries: iso.items.map(({ id, title, linux, efi, initrd, options, architecture }) =>
      shown({
        id,
        title,
        linux: linux?.path,
        efi: efi?.path,
        initrd: initrd.map((file) => file.path),
        options,
        architecture,
      }),
    ),
    notes: [
      ...doubts.map(({ message, advice }) => `${message} ${advice}`),
      ...iso.leftOut.map(({ title, reason }) => `"${title}" is left out. ${reason}`),
    ],
  };
}

function describeIso({ family, ownMenu, items }: LinuxIso): string {
  if (ownMenu) return 'an ISO that starts through its own boot menu';
  if (family) return `a Linux ISO of the ${family} family`;
  return items[0]?.linux ? 'a Linux ISO of no known family' : 'a bootable ISO';
}

async function inspectProgram(disk: Disk, path: string): Promise<Description> {
  const { kind, architecture, version, title = basename(path) } = await describeProgram(disk);
  const id = basename(path).replace(/\.efi$/i, '');
  const what = {
    linux: 'a Linux kernel',
    uki: 'a unified kernel image',
    application: 'an EFI program',
    driver: 'an EFI driver',
  };
  const programs = [{ id, path, content: contentOfSource(path, disk) }];
  const { forecasts } = await forecastSecureBoot({ find: async () => undefined, programs });
  const programKey = kind === 'linux' ? 'linux' : 'efi';
  const entry = { id, title, version, [programKey]: path, architecture };
  return {
    kind: 'program',
    description: `${what[kind]} for ${architecture}`,
    entries: kind === 'driver' ? [] : [entry],
    secureBoot: forecasts.filter(({ subject }) => subject === 'entry'),
    notes: [],
  };
}

async function inspectDisk(disk: Disk): Promise<Description | undefined> {
  const table = await describePartitions(disk);
  if (!table) {
    const volume = await identifyVolume(disk);
    const description = `a volume with no partition table (${volume?.format})`;
    return volume && { kind: 'disk', description, label: volume.label, entries: [], notes: [] };
  }

  const { scheme, partitions } = table;
  const found: Description = {
    kind: 'disk',
    description: `a disk with ${scheme} partitions`,
    sectorSize: disk.sectorSize,
    partitions,
    entries: [],
    notes: [],
  };
  if (scheme !== 'GPT' || partitions[0]?.format !== 'FAT') return found;
  try {
    await readStick(await Stick.open(disk), found);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    found.notes.push(messageOf(error));
  }
  return found;
}

/** Another maker's disk may hold the same kind of config, which is then shown too. */
async function readStick(stick: Stick, found: Description): Promise<void> {
  const ours = Boolean(await stick.find(RECORD_PATH));
  if (ours) {
    found.kind = 'stick';
    found.description = 'a Bootproof stick';
  }
  found.label = stick.esp.label;

  const files = await stick.configFiles();
  if (files.length > 0) {
    const { settings, entries } = parseConfig(files);
    found.settings = settings;
    found.entries = entries.map(shown);
    found.fingerprint = fingerprintOf(configDigest(files));
    // Another maker's config is for another loader.
    if (ours) {
      const checks = checkConfigLines(files, entries);
      found.warnings = checks.map(({ message, advice = '' }) => `${message} ${advice}`.trim());
    }
  }
  if (ours) found.entries.push(...entriesWithoutLoader(await stick.record()).map(shown));
}

function shown({ sortKey: _, initrd, options, ...entry }: BootEntry): InspectedEntry {
  return {
    ...entry,
    title: entry.title ?? entry.id,
    initrd: initrd.length > 0 ? initrd : undefined,
    options: options || undefined,
  };
}
