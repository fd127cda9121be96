#include "boot/loader-interface.h"

#include "base/memory.h"
#include "base/text.h"
#include "firmware/device-paths.h"
#include "firmware/machine.h"
#include "firmware/variables.h"

// Each name ends in a NUL.
static void publish_entries(const Config *config) {
  size_t length = 0;
  for (size_t i = 0; i < config->entry_count; i++) length += text_length(config->entries[i]->id) + sizeof ".conf";
  OWNED char16 *names = allocate(length * sizeof(char16));
  for (size_t i = 0, at = 0; i < config->entry_count; i++, at++) {
    OWNED char16 *name = format("%s.conf", config->entries[i]->id);
    for (const char16 *from = name; *from;) names[at++] = *from++;
  }
  loader_variable_set(u"LoaderEntries", names, length * sizeof(char16));
}

void loader_interface_publish(const Stick *stick, const LoadedImage *loader) {
  Guid partition;
  OWNED char16 *version = uefi_version();
  OWNED char16 *revision = firmware_revision(&(Machine){0});
  loader_variable_set_text(u"LoaderInfo", format("Bootproof loader " LOADER_VERSION));
  loader_variable_set_text(u"LoaderFirmwareInfo", format("%s %s", firmware_vendor(), revision));
  loader_variable_set_text(u"LoaderFirmwareType", format("UEFI %s", version));
  loader_variable_set_text(u"LoaderImageIdentifier", file_in_device_path(loader->FilePath));
  if (partition_guid_of(stick->volume.device, &partition))
    loader_variable_set_text(u"LoaderDevicePartUUID", format("%g", &partition));
  publish_entries(stick->config);
}
