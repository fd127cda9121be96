import { MAX_NAME_UNITS } from './names';
import { needsLongName, readableShortName, shortNameChecksum } from './short-names';
import {
  Attribute,
  DELETED_SLOT,
  END_OF_DIRECTORY,
  longEntry,
  type ShortEntry,
  SLOT_BYTES,
  shortEntry,
} from './structures';
import type { Timestamps } from './timestamps';

// A directory is a row of 32-byte slots. A name takes a short entry, and before it the pieces of
// its long name, last piece first.

const UNITS_PER_SLOT = 13;
const LAST_LONG_ENTRY = 0x40;
const ATTRIBUTE_AT = shortEntry.offsetOf('DIR_Attr');
const DOT_NAMES = ['.          ', '..         '];

export const DOT_SLOTS = DOT_NAMES.length;

/** What a short entry says about a file or folder. */
export interface Pointer {
  isDirectory: boolean;
  /** 0 for an empty file. */
  firstCluster: number;
  size: number;
}

export interface FatEntry extends Pointer {
  name: string;
  /** From `/`, spelt as on the volume. */
  path: string;
  /** As stored: eleven characters. */
  shortName: string;
  isReadOnly: boolean;
  writeDate: number;
  writeTime: number;
  /** Its slots in its directory: the long name starts at `firstSlot`, and the short entry is at `slot`. */
  firstSlot: number;
  slot: number;
}

export interface FatListing {
  entries: FatEntry[];
  label?: { stored: string; slot: number };
  /** The clusters that `.` and `..` name, if they are in their places. */
  dots: (number | undefined)[];
  /** Pieces of long names that belong to no file. */
  orphanSlots: number[];
  /** Slots that no driver would have written. */
  invalidSlots: number[];
  /** This slot and all after it have never been used. */
  endSlot: number;
}

export function slotsFor(name: string): number {
  return needsLongName(name) ? 1 + Math.ceil(name.length / UNITS_PER_SLOT) : 1;
}

export function pointerFields({ firstCluster, size }: Omit<Pointer, 'isDirectory'>): Partial<ShortEntry> {
  return { DIR_FstClusHI: firstCluster >>> 16, DIR_FstClusLO: firstCluster & 0xffff, DIR_FileSize: size };
}

/** Fills `slotsFor(name)` zeroed slots, and returns the slot after them. */
export function writeEntry(
  into: Buffer,
  firstSlot: number,
  { name, shortName }: { name: string; shortName: string },
  pointer: Pointer,
  times: Timestamps,
): number {
  const pieces = slotsFor(name) - 1;
  const units = `${name}\0`.padEnd(pieces * UNITS_PER_SLOT, '\uffff');
  const checksum = shortNameChecksum(shortName);
  for (let order = pieces; order > 0; order--) {
    const from = (order - 1) * UNITS_PER_SLOT;
    const piece = {
      LDIR_Ord: order === pieces ? order | LAST_LONG_ENTRY : order,
      LDIR_Name1: units.slice(from, from + 5),
      LDIR_Attr: Attribute.longName,
      LDIR_Chksum: checksum,
      LDIR_Name2: units.slice(from + 5, from + 11),
      LDIR_Name3: units.slice(from + 11, from + UNITS_PER_SLOT),
    };
    longEntry.write(piece, into, (firstSlot + pieces - order) * SLOT_BYTES);
  }
  writeShortEntry(into, firstSlot + pieces, shortName, pointer, times);
  return firstSlot + pieces + 1;
}

/** A folder in the root names cluster 0 as its parent, also on FAT32. */
export function writeDots(into: Buffer, own: number, parent: number, times: Timestamps): void {
  for (const [slot, firstCluster] of [own, parent].entries()) {
    writeShortEntry(into, slot, DOT_NAMES[slot] as string, { isDirectory: true, firstCluster, size: 0 }, times);
  }
}

export function writeLabel(into: Buffer, slot: number, label: string, times: Timestamps): void {
  const fields = { DIR_Name: label.padEnd(11), DIR_Attr: Attribute.volumeId, ...times };
  shortEntry.write(fields, into, slot * SLOT_BYTES);
}

function writeShortEntry(into: Buffer, slot: number, shortName: string, pointer: Pointer, times: Timestamps): void {
  const DIR_Attr = pointer.isDirectory ? Attribute.directory : Attribute.archive;
  shortEntry.write({ DIR_Name: shortName, DIR_Attr, ...times, ...pointerFields(pointer) }, into, slot * SLOT_BYTES);
}

/** Takes any bytes. `folder` is the directory's path, `''` for the root. */
export function parseDirectory(slots: Buffer, folder: string, bits: number): FatListing {
  const listing: FatListing = { entries: [], dots: [], orphanSlots: [], invalidSlots: [], endSlot: 0 };
  let long: { firstSlot: number; order: number; checksum: number; units: string } | undefined;
  let slot = 0;
  const dropLongName = (): void => {
    for (let orphan = long?.firstSlot ?? slot; orphan < slot; orphan++) listing.orphanSlots.push(orphan);
    long = undefined;
  };

  for (let at = 0; at + SLOT_BYTES <= slots.length && slots[at] !== END_OF_DIRECTORY; at = ++slot * SLOT_BYTES) {
    if (slots[at] === DELETED_SLOT) {
      dropLongName();
    } else if (((slots[at + ATTRIBUTE_AT] as number) & Attribute.longNameMask) === Attribute.longName) {
      const { LDIR_Ord: order, LDIR_Chksum: checksum, LDIR_Name1, LDIR_Name2, LDIR_Name3 } = longEntry.read(slots, at);
      const units = LDIR_Name1 + LDIR_Name2 + LDIR_Name3;
      if (long && order === long.order - 1 && checksum === long.checksum) {
        long.order = order;
        long.units = units + long.units;
        continue;
      }
      dropLongName();
      if (order & LAST_LONG_ENTRY) long = { firstSlot: slot, order: order ^ LAST_LONG_ENTRY, checksum, units };
      else listing.orphanSlots.push(slot);
    } else {
      const fields = shortEntry.read(slots, at);
      const whole = long?.order === 1 && long.checksum === shortNameChecksum(fields.DIR_Name);
      const name = whole && !(fields.DIR_Attr & Attribute.volumeId) ? longNameOf(long?.units ?? '') : undefined;
      if (name === undefined) dropLongName();
      addShortEntry(listing, fields, { folder, bits, name, firstSlot: long?.firstSlot ?? slot, slot });
      long = undefined;
    }
  }
  dropLongName();
  listing.endSlot = slot;
  return listing;
}

function longNameOf(units: string): string | undefined {
  const [name = ''] = units.split('\0', 1);
  // Whatever could make a path mean another one is no name.
  return name.length > MAX_NAME_UNITS || /^\.{0,2}$|[/\\]/.test(name) ? undefined : name;
}

function addShortEntry(
  listing: FatListing,
  fields: ShortEntry,
  place: { folder: string; bits: number; name?: string; firstSlot: number; slot: number },
): void {
  const { DIR_Name: shortName, DIR_Attr } = fields;
  const { folder, firstSlot, slot } = place;
  const isDirectory = (DIR_Attr & Attribute.directory) !== 0;
  const firstCluster = (place.bits === 32 ? fields.DIR_FstClusHI * 0x10000 : 0) + fields.DIR_FstClusLO;

  if (DIR_Attr & Attribute.volumeId) {
    if (folder === '' && !isDirectory) listing.label ??= { stored: shortName.trimEnd(), slot };
    else listing.invalidSlots.push(slot);
  } else if (shortName === DOT_NAMES[slot] && isDirectory && folder !== '') {
    listing.dots[slot] = firstCluster;
  } else if (/^[ .]|[/\\]|.[^ -\xff]/.test(shortName)) {
    listing.invalidSlots.push(slot);
  } else {
    const name = place.name ?? readableShortName(shortName, fields.DIR_NTRes);
    listing.entries.push({
      name,
      path: `${folder}/${name}`,
      shortName,
      isDirectory,
      firstCluster,
      size: fields.DIR_FileSize,
      isReadOnly: (DIR_Attr & Attribute.readOnly) !== 0,
      writeDate: fields.DIR_WrtDate,
      writeTime: fields.DIR_WrtTime,
      firstSlot,
      slot,
    });
  }
}
