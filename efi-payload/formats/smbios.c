#include "formats/smbios.h"

#include "base/memory.h"
#include "base/text.h"
#include "base/unicode.h"

enum { BIOS_INFORMATION = 0, SYSTEM_INFORMATION = 1, END_OF_TABLE = 127 };

typedef struct PACKED {
  u8 Type, Length;
  u16 Handle;
} Header;

// A text field holds the number of one of the strings that follow the structure.
typedef struct PACKED {
  Header header;
  u8 Vendor, BiosVersion;
} BiosInformation;

typedef struct PACKED {
  Header header;
  u8 Manufacturer, ProductName, Version, SerialNumber, Uuid[16];
} SystemInformation;

// `strings` ends in two NULs.
static void copy_string(const u8 *strings, u8 number, char16 into[SMBIOS_TEXT_UNITS]) {
  if (number == 0) return;
  for (; number > 1 && *strings; number--)
    while (*strings++) continue;
  while (*strings == ' ') strings++;
  size_t size = 0;
  while (size < SMBIOS_TEXT_UNITS - 1 && strings[size]) size++;
  while (size > 0 && strings[size - 1] == ' ') size--;
  into[decode_line(strings, size, into)] = 0;
}

void smbios_parse(Bytes table, Smbios *smbios) {
  for (size_t at = 0, end; at + sizeof(Header) <= table.size; at = end + 2) {
    const Header *header = (const void *)(table.data + at);
    if (header->Type == END_OF_TABLE || header->Length < sizeof *header) return;
    for (end = at + header->Length; end + 1 < table.size && (table.data[end] || table.data[end + 1]);) end++;
    if (end + 1 >= table.size) return;

    const u8 *strings = table.data + at + header->Length;
    if (header->Type == BIOS_INFORMATION && header->Length >= sizeof(BiosInformation)) {
      const BiosInformation *bios = (const void *)header;
      copy_string(strings, bios->Vendor, smbios->bios_vendor);
      copy_string(strings, bios->BiosVersion, smbios->bios_version);
    }
    if (header->Type == SYSTEM_INFORMATION && header->Length >= offsetof(SystemInformation, Version)) {
      const SystemInformation *system = (const void *)header;
      copy_string(strings, system->Manufacturer, smbios->maker);
      copy_string(strings, system->ProductName, smbios->model);
      if (header->Length >= sizeof *system) memcpy(smbios->uuid, system->Uuid, sizeof smbios->uuid);
    }
  }
}

// Whole words only, since a "Xenia" is a laptop. "EDK II" is not here: real machines have it too.
static bool names_hypervisor(const char16 *text) {
  static const char NAMES[][16] = {"qemu",      "kvm",     "ovmf",   "bochs",      "vmware",     "virtualbox",
                                   "innotek",   "xen",     "bhyve",  "parallels",  "virtual",    "virtualization",
                                   "openstack", "hyper-v", "crosvm", "hypervisor", "amazon ec2", "compute engine"};
  for (const char16 *at = text; *at; at++) {
    if (at > text && is_letter(at[-1])) continue;
    for (size_t i = 0; i < COUNT_OF(NAMES); i++) {
      const char16 *rest = text_after(at, NAMES[i]);
      if (rest && !is_letter(*rest)) return true;
    }
  }
  return false;
}

bool smbios_is_virtual(const Smbios *smbios) {
  return names_hypervisor(smbios->bios_vendor) || names_hypervisor(smbios->maker) || names_hypervisor(smbios->model);
}
