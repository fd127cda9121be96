// A small EFI program to put on a stick: it shows what the firmware says of the machine, and what it was itself given.
#include "base/memory.h"
#include "base/text.h"
#include "firmware/device-paths.h"
#include "firmware/services.h"
#include "firmware/variables.h"
#include "formats/sha256.h"
#include "screens/facts.h"

// Firmware may leave binary data there, or a size with no buffer.
static char16 *load_options(const LoadedImage *self) {
  size_t length = self->LoadOptions ? MIN(self->LoadOptionsSize, 128 * KiB) / sizeof(char16) : 0;
  char16 *options = allocate((length + 1) * sizeof(char16));
  memcpy(options, self->LoadOptions, length * sizeof(char16));
  for (const char16 *at = options; *at; at++)
    if (is_control(*at) && *at != '\t') options[0] = 0;
  return options;
}

static void facts_of_origin(Page *page, const LoadedImage *self) {
  OWNED char16 *loader = loader_variable_text(u"LoaderInfo");
  OWNED char16 *entry = loader_variable_text(u"LoaderEntrySelected");
  OWNED char16 *file = file_in_device_path(self->FilePath);
  Guid partition;
  if (loader) page_fact(page, "Started by", entry ? "%s, entry %s" : "%s", loader, entry);
  if (file) page_fact(page, "File", "%s", file);
  if (partition_guid_of(self->DeviceHandle, &partition)) page_fact(page, "Partition", "%g", &partition);
}

static void fact_of_data(Page *page, const char *label, const void *data, size_t size) {
  Digest digest = sha256(data, size);
  OWNED char16 *hex = digest_text(&digest);
  hex[16] = 0;
  page_fact(page, label, "%u bytes, SHA-256 %s...", size, hex);
}

// Asks for it as Linux would.
static void fact_of_initrd(Page *page) {
  size_t count;
  OWNED Handle *handles = handles_with(&LOAD_FILE2_PROTOCOL, &count);
  for (size_t i = 0; i < count; i++) {
    const DevicePath *path = protocol_on(handles[i], &DEVICE_PATH_PROTOCOL);
    if (!path || memcmp(path, &LINUX_INITRD_PATH, sizeof LINUX_INITRD_PATH) != 0) continue;
    LoadFile2 *source = protocol_on(handles[i], &LOAD_FILE2_PROTOCOL);
    size_t size = 0;
    source->LoadFile(source, &LINUX_INITRD_PATH.End, false, &size, NULL);
    OWNED void *initrd = try_allocate(size);
    if (initrd && !FAILED(source->LoadFile(source, &LINUX_INITRD_PATH.End, false, &size, initrd)))
      fact_of_data(page, "Initrd", initrd, size);
  }
}

static void fact_of_device_tree(Page *page) {
  const u32 *header = configuration_table(&DEVICE_TREE_TABLE);
  if (header) fact_of_data(page, "Device tree", header, __builtin_bswap32(header[1]));
}

Status efi_main(Handle image, SystemTable *table) {
  const LoadedImage *self = services_start(image, table);
  if (!self) return EFI_LOAD_ERROR;
  OWNED char16 *options = load_options(self);
  Page page = page_start();
  facts_of_machine(&page);
  page_gap(&page);
  facts_of_origin(&page, self);
  fact_of_initrd(&page);
  fact_of_device_tree(&page);
  page_gap(&page);
  page_say(&page, ACCENT, "Load options");
  page_say(&page, STRONG, *options ? "%s" : "none", options);
  page_show(&page, STRONG, u"Machine facts", "Press any key to leave.");
  console_hand_over();
  return EFI_SUCCESS;
}
