import { bytes, struct, text, u16, u32, type ValuesOf } from '../struct';

// The structures of Microsoft's "PE Format" specification, as far as UEFI uses them.

export const DOS_HEADER = struct('DOS header', { e_magic: text(2), unused: bytes(58), e_lfanew: u32 });

export const PE_SIGNATURE = 0x00004550;

export const COFF_HEADER = struct('COFF header', {
  Signature: u32,
  Machine: u16,
  NumberOfSections: u16,
  TimeDateStamp: u32,
  PointerToSymbolTable: u32,
  NumberOfSymbols: u32,
  SizeOfOptionalHeader: u16,
  Characteristics: u16,
});

export const COFF_SYMBOL_BYTES = 18;

/** The fields that lie at the same offsets in PE32 and PE32+. */
export const OPTIONAL_HEADER = struct('optional header', {
  Magic: u16,
  LinkerVersion: u16,
  SizeOfCode: u32,
  SizeOfInitializedData: u32,
  SizeOfUninitializedData: u32,
  AddressOfEntryPoint: u32,
  BaseOfCode: u32,
  ImageBase: bytes(8),
  SectionAlignment: u32,
  FileAlignment: u32,
  Versions: bytes(16),
  SizeOfImage: u32,
  SizeOfHeaders: u32,
  CheckSum: u32,
  Subsystem: u16,
  DllCharacteristics: u16,
});

/** By `Magic`: where the data directories start in the optional header. `NumberOfRvaAndSizes` comes just before. */
export const DIRECTORIES_OFFSET: Record<number, number> = { 267: 96, 523: 112 };

export const DATA_DIRECTORY = struct('data directory', { VirtualAddress: u32, Size: u32 });

/** The one directory whose `VirtualAddress` is a file offset. */
export const CERTIFICATE_TABLE_INDEX = 4;
export const BASE_RELOCATION_TABLE_INDEX = 5;

export const SECTION_HEADER = struct('section table', {
  Name: text(8),
  VirtualSize: u32,
  VirtualAddress: u32,
  SizeOfRawData: u32,
  PointerToRawData: u32,
  PointerToRelocations: u32,
  PointerToLinenumbers: u32,
  NumberOfRelocations: u16,
  NumberOfLinenumbers: u16,
  Characteristics: u32,
});

export type PeSection = ValuesOf<typeof SECTION_HEADER>;

export const WIN_CERTIFICATE = struct('certificate table', { dwLength: u32, wRevision: u16, wCertificateType: u16 });

/** The UEFI specification's names, by `Machine`. */
const MACHINES = new Map([
  [0x014c, 'ia32'],
  [0x8664, 'x64'],
  [0xaa64, 'aa64'],
  [0x0200, 'ia64'],
  [0x01c2, 'arm'],
  [0x01c4, 'arm'],
  [0x0ebc, 'ebc'],
  [0x5032, 'riscv32'],
  [0x5064, 'riscv64'],
  [0x5128, 'riscv128'],
  [0x6232, 'loongarch32'],
  [0x6264, 'loongarch64'],
]);

export function architectureOf(machine: number): string | undefined {
  return MACHINES.get(machine);
}
