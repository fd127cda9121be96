import { bytes, type Field, struct, text, u8, u16, u32, type ValuesOf } from '../struct';

// Field names are those of Microsoft's FAT32 File System Specification, version 1.03.

/** Text with its padding and terminator, which are part of what a name's checksum or length depends on. */
function raw(size: number, encoding: 'latin1' | 'utf16le'): Field<string> {
  return {
    size,
    read: (from, offset) => from.toString(encoding, offset, offset + size),
    write: (value, into, offset) => into.write(value, offset, size, encoding),
  };
}

/** The fields after `BPB_TotSec32` mean something else on FAT12 and FAT16. */
export const bootSector = struct('FAT boot sector', {
  BS_jmpBoot: bytes(3),
  BS_OEMName: text(8, ' '),
  BPB_BytsPerSec: u16,
  BPB_SecPerClus: u8,
  BPB_RsvdSecCnt: u16,
  BPB_NumFATs: u8,
  BPB_RootEntCnt: u16,
  BPB_TotSec16: u16,
  BPB_Media: u8,
  BPB_FATSz16: u16,
  BPB_SecPerTrk: u16,
  BPB_NumHeads: u16,
  BPB_HiddSec: u32,
  BPB_TotSec32: u32,
  BPB_FATSz32: u32,
  BPB_ExtFlags: u16,
  BPB_FSVer: u16,
  BPB_RootClus: u32,
  BPB_FSInfo: u16,
  BPB_BkBootSec: u16,
  BPB_Reserved: bytes(12),
  BS_DrvNum: u8,
  BS_Reserved1: u8,
  BS_BootSig: u8,
  BS_VolID: u32,
  BS_VolLab: text(11, ' '),
  BS_FilSysType: text(8, ' '),
  BootCode: bytes(420),
  Signature_word: u16,
});
export type BootSector = ValuesOf<typeof bootSector>;

export const BOOT_SIGNATURE = 0xaa55;
export const MEDIA_FIXED = 0xf8;
export const NO_LABEL = 'NO NAME';
/** In `BPB_ExtFlags`: only the FAT that the low four bits name is in use. */
export const NO_MIRRORING = 0x80;
/** In `BS_Reserved1`, where Windows and Linux note that the volume is mounted. */
export const MOUNTED_FLAG = 0x01;

export const fsInfo = struct('FSInfo sector', {
  FSI_LeadSig: u32,
  FSI_Reserved1: bytes(480),
  FSI_StrucSig: u32,
  FSI_Free_Count: u32,
  FSI_Nxt_Free: u32,
  FSI_Reserved2: bytes(12),
  FSI_TrailSig: u32,
});

export const FS_INFO_SIGNATURES = { FSI_LeadSig: 0x41615252, FSI_StrucSig: 0x61417272, FSI_TrailSig: 0xaa550000 };
export const UNKNOWN_COUNT = 0xffffffff;

export const shortEntry = struct('directory entry', {
  DIR_Name: raw(11, 'latin1'),
  DIR_Attr: u8,
  DIR_NTRes: u8,
  DIR_CrtTimeTenth: u8,
  DIR_CrtTime: u16,
  DIR_CrtDate: u16,
  DIR_LstAccDate: u16,
  DIR_FstClusHI: u16,
  DIR_WrtTime: u16,
  DIR_WrtDate: u16,
  DIR_FstClusLO: u16,
  DIR_FileSize: u32,
});
export type ShortEntry = ValuesOf<typeof shortEntry>;

export const longEntry = struct('long-name entry', {
  LDIR_Ord: u8,
  LDIR_Name1: raw(10, 'utf16le'),
  LDIR_Attr: u8,
  LDIR_Type: u8,
  LDIR_Chksum: u8,
  LDIR_Name2: raw(12, 'utf16le'),
  LDIR_FstClusLO: u16,
  LDIR_Name3: raw(4, 'utf16le'),
});

export const Attribute = {
  readOnly: 0x01,
  volumeId: 0x08,
  directory: 0x10,
  archive: 0x20,
  longName: 0x0f,
  longNameMask: 0x3f,
};

export const SLOT_BYTES = 32;
export const MAX_DIRECTORY_SLOTS = 65_536;
/** First bytes of a slot. */
export const END_OF_DIRECTORY = 0x00;
export const DELETED_SLOT = 0xe5;

export const FIRST_CLUSTER = 2;
export const FAT32_ENTRY_BYTES = 4;
/** The top four bits of a FAT32 entry are reserved. */
export const CLUSTER_MASK = 0x0fffffff;
export const FREE_CLUSTER = 0;
export const BAD_CLUSTER = 0x0ffffff7;
export const END_OF_CHAIN = 0x0fffffff;
/** In entry 1 of a FAT32: cleared while the volume is mounted. */
export const CLEAN_SHUTDOWN = 0x08000000;

export function endsChain(entry: number): boolean {
  return entry > BAD_CLUSTER;
}
