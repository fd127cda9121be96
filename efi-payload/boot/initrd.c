#include "boot/initrd.h"

#include "base/memory.h"
#include "base/text.h"
#include "firmware/services.h"

// Linux looks for the next cpio archive on such a boundary.
#define ARCHIVE_ALIGNMENT 4

static Status serve(LoadFile2 *self, const DevicePath *path, bool boot_policy, size_t *size, void *buffer) {
  (void)path;
  if (!size) return EFI_INVALID_PARAMETER;
  if (boot_policy) return EFI_UNSUPPORTED;
  Bytes bytes = ((Initrd *)self)->bytes;
  bool fits = buffer && *size >= bytes.size;
  *size = bytes.size;
  if (fits) memcpy(buffer, bytes.data, bytes.size);
  return fits ? EFI_SUCCESS : EFI_BUFFER_TOO_SMALL;
}

// Adds the files' sizes to `*total`. With `into`, it reads them too.
static Problem join(File *root, const Entry *entry, const Bytes *into, u64 *total) {
  for (size_t i = 0; i < entry->initrd_count; i++) {
    CLOSED File *file = NULL;
    u64 size, start = __builtin_align_up(*total, ARCHIVE_ALIGNMENT);
    Status status = file_open(root, entry->initrds[i], FILE_MODE_READ, &file, &size);
    if (!FAILED(status) && (size > UINT32_MAX || (into && start + size > into->size))) status = EFI_OUT_OF_RESOURCES;
    if (!FAILED(status) && into) {
      memset(into->data + *total, 0, start - *total);
      status = file_read(file, into->data + start, size);
    }
    if (FAILED(status)) return read_problem(entry->initrds[i], status);
    *total = start + size;
  }
  return NULL;
}

// They are read now, not when the kernel asks, so that a bad read gets our words and no receipt says "started".
Problem initrd_offer(Initrd *initrd, File *root, const Entry *entry) {
  u64 size = 0, done = 0;
  Problem problem = join(root, entry, NULL, &size);
  if (problem || size == 0) return problem;
  *initrd = (Initrd){.protocol = {serve}, .bytes = {try_allocate(size), size}};
  if (!initrd->bytes.data) return format("There is not enough memory for an initrd of %z.", size);
  if ((problem = join(root, entry, &initrd->bytes, &done))) return problem;

  Status status = boot_services->InstallMultipleProtocolInterfaces(
      &initrd->handle, &DEVICE_PATH_PROTOCOL, &LINUX_INITRD_PATH, &LOAD_FILE2_PROTOCOL, &initrd->protocol, NULL);
  if (!FAILED(status)) return NULL;
  initrd->handle = NULL;
  return format("The initrd cannot be offered to the kernel. An earlier boot loader may have left its own: restart.");
}

void initrd_withdraw(Initrd *initrd) {
  if (initrd->handle)
    boot_services->UninstallMultipleProtocolInterfaces(initrd->handle, &DEVICE_PATH_PROTOCOL, &LINUX_INITRD_PATH,
                                                       &LOAD_FILE2_PROTOCOL, &initrd->protocol, NULL);
  release(initrd->bytes.data);
}

Problem initrd_name_in_options(File *root, const Entry *entry, char16 **options) {
  for (size_t i = entry->initrd_count; i-- > 0;) {
    OWNED char16 *path = text_copy(entry->initrds[i]);
    OWNED char16 *rest = *options;
    text_replace(path, '/', '\\');
    *options = format(*rest ? "initrd=%s %s" : "initrd=%s", path, rest);
  }
  u64 size = 0;
  return join(root, entry, NULL, &size);
}
