#include "formats/pe.h"

#include "base/memory.h"

typedef struct PACKED {
  char e_magic[2];
  u8 unused[58];
  u32 e_lfanew;
} DosHeader;

typedef struct PACKED {
  char Signature[4];
  u16 Machine, NumberOfSections;
  u32 TimeDateStamp, PointerToSymbolTable, NumberOfSymbols;
  u16 SizeOfOptionalHeader, Characteristics;
} FileHeader;

// As far as PE32 and PE32+ agree.
typedef struct PACKED {
  u16 Magic, LinkerVersion;
  u32 SizeOfCode, SizeOfInitializedData, SizeOfUninitializedData, AddressOfEntryPoint, BaseOfCode;
  u64 ImageBase;
  u32 SectionAlignment, FileAlignment, OperatingSystemVersion;
  u16 MajorImageVersion, MinorImageVersion;
  u32 SubsystemVersion, Win32VersionValue, SizeOfImage, SizeOfHeaders, CheckSum;
  u16 Subsystem;
} OptionalHeader;

typedef struct PACKED {
  char Name[8];
  u32 VirtualSize, VirtualAddress, SizeOfRawData, PointerToRawData;
  u8 unused[16];
} SectionHeader;

typedef struct PACKED {
  u8 type, size;
  u16 machine;
  u32 entry_point;
} CompatRecord;

#define COMPAT_ENTRY_POINT 1

static const void *view(Bytes file, u64 offset, u64 size) {
  return offset + size <= file.size ? file.data + offset : NULL;
}

bool pe_parse(Bytes file, PeImage *image) {
  const DosHeader *dos = view(file, 0, sizeof *dos);
  if (!dos || memcmp(dos->e_magic, "MZ", 2) != 0) return false;
  const FileHeader *header = view(file, dos->e_lfanew, sizeof(FileHeader) + sizeof(OptionalHeader));
  if (!header || memcmp(header->Signature, "PE\0", 4) != 0) return false;
  const OptionalHeader *optional = (const void *)(header + 1);
  if (optional->AddressOfEntryPoint >= optional->SizeOfImage) return false;

  *image = (PeImage){
      .machine = header->Machine,
      .subsystem = optional->Subsystem,
      .entry_point = optional->AddressOfEntryPoint,
      .image_size = optional->SizeOfImage,
      .asks_for_initrd = optional->MajorImageVersion >= 1,
  };
  u64 table = (u64)dos->e_lfanew + sizeof *header + header->SizeOfOptionalHeader;
  for (size_t i = 0; i < header->NumberOfSections; i++) {
    const SectionHeader *section = view(file, table + i * sizeof *section, sizeof *section);
    if (!section) break;
    if (memcmp(section->Name, ".linux", sizeof ".linux") == 0) image->is_unified_kernel = true;
    if (memcmp(section->Name, ".compat", sizeof ".compat") != 0) continue;
    image->compat_offset = section->PointerToRawData;
    image->compat_size = section->SizeOfRawData;
  }
  return true;
}

u32 pe_compat_entry_point(Bytes file, const PeImage *image) {
  for (u64 at = 0; at + sizeof(CompatRecord) <= image->compat_size;) {
    const CompatRecord *record = view(file, image->compat_offset + at, sizeof *record);
    if (!record || !record->type || !record->size) break;
    if (record->type == COMPAT_ENTRY_POINT && record->machine == PE_MACHINE_IA32)
      return record->entry_point < image->image_size ? record->entry_point : 0;
    at += record->size;
  }
  return 0;
}

const char *pe_machine_name(u16 machine) {
  switch (machine) {
  case PE_MACHINE_IA32: return "ia32";
  case PE_MACHINE_X64: return "x64";
  case PE_MACHINE_AA64: return "aa64";
  default: return "another processor";
  }
}
