#pragma once

#include "base/types.h"

#define PE_MACHINE_IA32 0x014c
#define PE_MACHINE_X64 0x8664
#define PE_MACHINE_AA64 0xaa64

#define PE_SUBSYSTEM_APPLICATION 10
#define PE_SUBSYSTEM_BOOT_DRIVER 11
#define PE_SUBSYSTEM_RUNTIME_DRIVER 12

// Enough of a file's start to hold the headers of any real program.
#define PE_HEADER_BYTES (4 * KiB)

typedef struct {
  u16 machine, subsystem;
  u32 entry_point, image_size;

  // Linux raised its image version to 1 when its stub learned to ask for the initrd.
  bool asks_for_initrd;
  bool is_unified_kernel;

  // Where the file's `.compat` section is, or zero.
  u32 compat_offset, compat_size;
} PeImage;

// `file` may be just the headers. False if it is no PE image.
bool pe_parse(Bytes file, PeImage *image);

// Where a 64-bit kernel is entered from 32-bit firmware, or zero. `file` is the whole file.
u32 pe_compat_entry_point(Bytes file, const PeImage *image);

// The UEFI name of a processor.
const char *pe_machine_name(u16 machine);
