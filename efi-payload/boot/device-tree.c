#include "boot/device-tree.h"

#include "base/memory.h"
#include "base/text.h"
#include "firmware/services.h"
#include "firmware/variables.h"

// Both numbers are big-endian.
typedef struct {
  u32 magic, totalsize, unused[8];
} FdtHeader;

#define FDT_MAGIC 0xd00dfeed
#define MAX_TREE_BYTES (32 * MiB)

static void *memory_of(const DeviceTree *tree) {
  return (void *)(size_t)tree->address;
}

// The kernel must not take this memory for free.
static Status place(DeviceTree *tree, Bytes file, size_t room) {
  device_tree_withdraw(tree);
  size_t pages = (MAX(room, file.size) + PAGE_BYTES - 1) / PAGE_BYTES;
  Status status = boot_services->AllocatePages(AllocateAnyPages, EfiACPIReclaimMemory, pages, &tree->address);
  if (FAILED(status)) return status;
  tree->pages = pages;
  memcpy(memory_of(tree), file.data, file.size);
  return EFI_SUCCESS;
}

// U-Boot adds what only it knows, such as the size of memory, and may need more room for that.
static Status place_and_fix_up(DeviceTree *tree, Bytes file) {
  DtFixup *firmware = any_protocol(&DT_FIXUP_PROTOCOL);
  size_t room = file.size;
  Status status = EFI_BUFFER_TOO_SMALL;
  for (int attempt = 0; attempt < 2 && status == EFI_BUFFER_TOO_SMALL; attempt++) {
    status = place(tree, file, room);
    room = tree->pages * PAGE_BYTES;
    if (!FAILED(status) && firmware)
      status = firmware->Fixup(firmware, memory_of(tree), &room, DT_APPLY_FIXUPS | DT_RESERVE_MEMORY);
  }
  return status;
}

Problem device_tree_install(DeviceTree *tree, File *root, const char16 *path) {
  if (secure_boot_is_on())
    return format("Secure Boot is on, and the device tree %s can carry no signature. "
                  "Build it into a signed unified kernel image, or turn Secure Boot off.",
                  path);
  OWNED Bytes file = {0};
  Status status = file_load(root, path, MAX_TREE_BYTES, &file);
  if (FAILED(status)) return read_problem(path, status);
  const FdtHeader *header = (const void *)file.data;
  if (file.size < sizeof *header || __builtin_bswap32(header->magic) != FDT_MAGIC ||
      __builtin_bswap32(header->totalsize) > file.size)
    return format("%s is not a whole, compiled device tree.", path);

  status = place_and_fix_up(tree, file);
  tree->firmware_tree = configuration_table(&DEVICE_TREE_TABLE);
  if (!FAILED(status)) status = boot_services->InstallConfigurationTable(&DEVICE_TREE_TABLE, memory_of(tree));
  tree->is_installed = !FAILED(status);
  return tree->is_installed ? NULL : format("The firmware did not take %s: %s.", path, status_text(status));
}

void device_tree_withdraw(DeviceTree *tree) {
  if (tree->is_installed) boot_services->InstallConfigurationTable(&DEVICE_TREE_TABLE, tree->firmware_tree);
  if (tree->pages) boot_services->FreePages(tree->address, tree->pages);
  *tree = (DeviceTree){0};
}
