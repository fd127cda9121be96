#pragma once

#include "formats/smbios.h"

typedef struct {
  Smbios smbios;
  bool is_virtual;
} Machine;

Machine machine_identify(void);

const char16 *firmware_vendor(void);

// These give text that the caller releases.

// The UEFI revision number, and the version that the machine's maker goes by.
char16 *firmware_revision(const Machine *machine);

// Such as "2.70".
char16 *uefi_version(void);

// Such as "2026-03-01T14:05:09", or empty if the clock makes no sense.
char16 *clock_time(void);
