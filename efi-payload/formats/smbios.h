#pragma once

#include "base/types.h"

#define SMBIOS_TEXT_UNITS 64

// What is missing stays empty. Serial numbers are never read.
typedef struct {
  char16 bios_vendor[SMBIOS_TEXT_UNITS], bios_version[SMBIOS_TEXT_UNITS];
  char16 maker[SMBIOS_TEXT_UNITS], model[SMBIOS_TEXT_UNITS];
  u8 uuid[16];
} Smbios;

void smbios_parse(Bytes table, Smbios *smbios);

// Whether the vendor, maker or model is that of a hypervisor.
bool smbios_is_virtual(const Smbios *smbios);
